package io.sketchd.server.cluster;

import static java.util.stream.Collectors.joining;

import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.slot.SlotSet;
import java.util.stream.Stream;

/**
 * What is known of one of a cluster's groups.
 *
 * @param id 40 hexadecimal digits, which are fixed when its group is founded
 */
public record Shard(String id, Claim claim, Crew crew) {
  private static final int WORDS = 7;

  /**
   * Reads what {@link #toString} gives. It passes over further words, which a later release may
   * add.
   */
  public static Shard parse(String line) {
    String[] words = line.split(" ", -1);
    if (words.length < WORDS) {
      throw new IllegalArgumentException("a shard's description is cut short");
    }
    return new Shard(
        words[0],
        new Claim(Long.parseLong(words[1]), SlotSet.parse(words[2]), words[3].equals("retired")),
        new Crew(
            Long.parseLong(words[4]),
            Long.parseLong(words[5]),
            Stream.of(words[6].split(",", -1)).map(Shard::parseNode).toList()));
  }

  public SlotSet slots() {
    return claim.slots();
  }

  public Shard with(Claim other) {
    return new Shard(id, other, crew);
  }

  /** Returns the later of two descriptions' claims, and the later of their crews. */
  public Shard mergedWith(Shard other) {
    return new Shard(
        id,
        other.claim.isLaterThan(claim) ? other.claim : claim,
        other.crew.isLaterThan(crew) ? other.crew : crew);
  }

  /** Tells whether an operator means this one: by its id, or a node's id or address. */
  public boolean isCalled(String name) {
    return name.equalsIgnoreCase(id)
        || crew.nodes().stream()
            .anyMatch(node -> node.address().isCalled(name) || name.equalsIgnoreCase(node.id()));
  }

  /** Names it in a message. */
  public String describe() {
    return "the shard of " + crew.leader().address().forClients();
  }

  @Override
  public String toString() {
    return String.join(
        " ",
        id,
        Long.toString(claim.epoch()),
        claim.slots().toString(),
        claim.isRetired() ? "retired" : "active",
        Long.toString(crew.term()),
        Long.toString(crew.revision()),
        crew.nodes().stream()
            .map(node -> node.id() + "/" + node.address() + (node.isServing() ? "/up" : "/down"))
            .collect(joining(",")));
  }

  private static Crew.Node parseNode(String text) {
    String[] parts = text.split("/", -1);
    if (parts.length < 3) {
      throw new IllegalArgumentException("a node's description is cut short");
    }
    return new Crew.Node(parts[0], NodeAddress.parse(parts[1]), parts[2].equals("up"));
  }
}
