package io.sketchd.it.harness;

import java.util.List;

/**
 * The reply of GROUP STATUS: the group as one node sees it.
 *
 * @param leader the leader's id, or empty while the node knows of none
 */
public record GroupView(
    long term, String leader, long committed, Member self, List<Member> members) {
  /** One member, as the node last heard from it. */
  public record Member(String id, String address, String phase, boolean isReachable, long applied) {
    static Member of(Reply fields) {
      return new Member(
          fields.field("id").text(),
          fields.field("address").text(),
          fields.field("phase").text(),
          fields.field("reachable").text().equals("yes"),
          fields.field("applied").asLong());
    }

    public boolean servesKeys() {
      return phase.equals("leading") || phase.equals("following");
    }
  }

  public static GroupView of(Reply reply) {
    Reply group = reply.get(0);
    return new GroupView(
        group.field("term").asLong(),
        group.field("leader").text(),
        group.field("committed").asLong(),
        Member.of(reply.get(1)),
        reply.items().stream().skip(2).map(Member::of).toList());
  }

  public boolean isLeading() {
    return self.phase.equals("leading");
  }
}
