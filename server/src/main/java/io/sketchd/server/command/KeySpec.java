package io.sketchd.server.command;

import io.sketchd.protocol.IntegerText;
import io.sketchd.protocol.Request;
import java.util.ArrayList;
import java.util.List;

/**
 * A run of a command's arguments that are keys.
 *
 * @param last the index of the last key; a negative one counts from the end, -1 being the last
 * @param counted true if the argument before {@code first} says how many keys there are
 */
public record KeySpec(int first, int last, int step, boolean counted, Role role) {
  /** What a write does to the keys, which its syntax tells by their names. */
  public enum Role {
    /** It changes them. */
    SUBJECT,
    /** It only reads them, to fill a destination. */
    SOURCE,
    /** It moves the subject there. */
    NEW_NAME
  }

  /** Finds the keys in a syntax whose first argument has the index {@code start}. */
  static List<KeySpec> in(Syntax syntax, int start) {
    List<KeySpec> specs = new ArrayList<>();
    List<Syntax> parts = syntax.parts();
    boolean fillsDestination = parts.stream().anyMatch(Syntax::isDestination);
    int index = start;
    for (int i = 0; i < parts.size(); i++) {
      Syntax part = parts.get(i);
      Role role = roleOf(part, fillsDestination);
      if (part.isKey() && part.repeated()) {
        boolean counted = i > 0 && parts.get(i - 1).word().equals("numkeys");
        int after = parts.subList(i + 1, parts.size()).stream().mapToInt(Syntax::minCount).sum();
        specs.add(new KeySpec(index, counted ? -1 : -1 - after, 1, counted, role));
      } else if (part.isKey()) {
        specs.add(new KeySpec(index, index, 1, false, role));
      } else if (part.repeated() && !part.parts().isEmpty() && part.parts().get(0).isKey()) {
        specs.add(new KeySpec(index, -1, part.parts().size(), false, role));
      }
      index += part.minCount();
    }
    return List.copyOf(specs);
  }

  private static Role roleOf(Syntax key, boolean fillsDestination) {
    if (key.word().equals("newkey")) {
      return Role.NEW_NAME;
    }
    boolean isSource = fillsDestination ? !key.isDestination() : key.word().equals("source");
    return isSource ? Role.SOURCE : Role.SUBJECT;
  }

  /** Returns the index after the last key in a request. A bad count is the handler's to refuse. */
  public int end(Request request) {
    if (!counted) {
      return Math.min(request.count(), last < 0 ? request.count() + last + 1 : last + 1);
    }
    try {
      long count =
          IntegerText.parse(request.data(), request.offset(first - 1), request.length(first - 1));
      return first + (int) Math.max(0, Math.min(count, request.count() - first));
    } catch (NumberFormatException e) {
      return first;
    }
  }
}
