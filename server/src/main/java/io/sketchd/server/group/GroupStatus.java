package io.sketchd.server.group;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The group as one node sees it.
 *
 * @param name the name that Sentinel clients ask for
 * @param self this node, which is not among the members while it is {@link Phase#JOINING}
 * @param term counts the elections
 * @param leader the node that this one takes for the leader, or null while it knows of none. One
 *     that has just been elected is named a moment before it is {@link Phase#LEADING}, and holds
 *     requests until then
 * @param committed the index of the last entry of the log that a majority is known to have
 * @param members all that have a vote, in order of address
 */
public record GroupStatus(
    String name,
    Member self,
    long term,
    @Nullable Member leader,
    long committed,
    List<Member> members) {

  /** Tells whether this node takes writes. */
  public boolean isLeading() {
    return self.phase() == Phase.LEADING;
  }

  /** Returns how many members a write needs. */
  public int majority() {
    return members.size() / 2 + 1;
  }

  /** Returns how many members this node can reach, itself included. */
  public int reachable() {
    return (int) members.stream().filter(Member::isReachable).count();
  }

  /** Returns the members other than the leader. */
  public List<Member> followers() {
    return members.stream().filter(one -> leader == null || !one.id().equals(leader.id())).toList();
  }

  /** Returns the reply of GROUP STATUS: the group's fields, this node's, and each member's. */
  public List<Map<String, String>> toFields() {
    Map<String, String> group = new LinkedHashMap<>();
    group.put("name", name);
    group.put("term", Long.toString(term));
    group.put("leader", leader == null ? "" : leader.id());
    group.put("committed", Long.toString(committed));
    List<Map<String, String>> all = new ArrayList<>(List.of(group, self.toFields()));
    members.forEach(member -> all.add(member.toFields()));
    return all;
  }

  /** Reads the reply of GROUP STATUS. */
  public static GroupStatus ofReply(@Nullable Object reply) throws IOException {
    if (!(reply instanceof List<?> parts) || parts.size() < 2) {
      throw new IOException("the reply is not a group's status");
    }
    Fields group = Fields.ofReply(parts.get(0));
    List<Member> members = new ArrayList<>();
    for (Object part : parts.subList(2, parts.size())) {
      members.add(Member.of(Fields.ofReply(part)));
    }
    String leader = group.text("leader");
    return new GroupStatus(
        group.text("name"),
        Member.of(Fields.ofReply(parts.get(1))),
        group.number("term"),
        members.stream().filter(member -> member.id().equals(leader)).findAny().orElse(null),
        group.number("committed"),
        members);
  }
}
