package io.sketchd.server.cluster;

import io.sketchd.server.slot.SlotSet;
import java.util.Locale;

/**
 * The passing of some slots from one shard to another, as one of the two has it in its log.
 *
 * @param id tells it from every other attempt
 * @param partner the other shard's id
 * @param epoch that of both shards' claims once the slots have passed
 */
public record Move(long id, Step step, String partner, SlotSet slots, long epoch) {
  /** How far a move has come. */
  public enum Step {
    /** The source serves the slots, and copies them to the target. */
    SENDING,
    /** The source holds requests for them, and sends its last writes. */
    FROZEN,
    /** The source has given them away. This is the only decision. */
    GIVEN,
    /** The target takes their keys, and hides them. */
    IMPORTING,
    /** The target has all, and must wait for the source's decision. */
    PREPARED;

    public boolean isOfSource() {
      return this == SENDING || this == FROZEN || this == GIVEN;
    }

    /** Tells whether requests for the slots wait, as they may be about to change hands. */
    public boolean holdsRequests() {
      return this == FROZEN || this == PREPARED;
    }

    public String spelling() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** Reads what {@link #toString} gives, or throws {@link IllegalArgumentException}. */
  public static Move parse(String text) {
    String[] words = text.split(" ", -1);
    if (words.length < 5) {
      throw new IllegalArgumentException("a move's description is cut short");
    }
    return new Move(
        Long.parseLong(words[0]),
        Step.valueOf(words[1].toUpperCase(Locale.ROOT)),
        words[2],
        SlotSet.parse(words[3]),
        Long.parseLong(words[4]));
  }

  public Move at(Step next) {
    return new Move(id, next, partner, slots, epoch);
  }

  @Override
  public String toString() {
    return id + " " + step.spelling() + " " + partner + " " + slots + " " + epoch;
  }
}
