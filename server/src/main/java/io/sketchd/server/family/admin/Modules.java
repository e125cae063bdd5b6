package io.sketchd.server.family.admin;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Command;
import io.sketchd.server.config.Version;
import java.util.Set;

/** The module that sketchd presents itself as having, since libraries probe for it. */
public final class Modules {
  static final String BLOOM = "bf";

  private static final Set<String> BLOOM_FAMILIES =
      Set.of("bloom", "cuckoo", "cms", "topk", "tdigest");

  private Modules() {}

  /** Tells whether a command is of a family that Redis has from that module. */
  static boolean provides(Command command) {
    return BLOOM_FAMILIES.contains(command.family());
  }

  /** Writes the list that MODULE LIST and HELLO give. */
  public static void list(ReplyWriter reply) {
    reply.array(1);
    reply.map(4);
    reply.bulk("name");
    reply.bulk(BLOOM);
    reply.bulk("ver");
    reply.integer(Version.BLOOM_MODULE);
    reply.bulk("path");
    reply.bulk("");
    reply.bulk("args");
    reply.array(0);
  }
}
