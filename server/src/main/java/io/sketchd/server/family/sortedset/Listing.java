package io.sketchd.server.family.sortedset;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.sketches.ordered.MemberVisitor;

/** The shapes that an array of members takes in a reply. */
enum Listing {
  /** {@code [member, ...]}. */
  MEMBERS,
  /** {@code [member, score, ...]}. */
  FLAT,
  /** {@code [[member, score], ...]}. */
  PAIRS;

  /** Returns the shape that most commands use, in which RESP3 pairs members with their scores. */
  static Listing usual(ReplyWriter reply, boolean withScores) {
    if (!withScores) {
      return MEMBERS;
    }
    return reply.isResp3() ? PAIRS : FLAT;
  }

  /** Starts the array, and returns what writes each of its members. */
  MemberVisitor start(ReplyWriter reply, long members) {
    reply.array(this == FLAT ? 2 * members : members);
    return writer(reply);
  }

  MemberVisitor writer(ReplyWriter reply) {
    return (data, offset, length, score) -> {
      if (this == PAIRS) {
        reply.array(2);
      }
      reply.bulk(data, offset, length);
      if (this != MEMBERS) {
        reply.decimal(score);
      }
    };
  }
}
