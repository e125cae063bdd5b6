package io.sketchd.server.command;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * A command's arguments, parsed from the line that documents them.
 *
 * <pre>
 *   member          a value                    [LIMIT offset count]   optional
 *   WITHSCORES      a keyword                  (MIN | MAX), [NX | XX] a choice
 *   item...         one or more                (score member)...      a repeated group
 * </pre>
 */
public record Syntax(
    Kind kind, String word, List<Syntax> parts, boolean optional, boolean repeated) {
  /** What a piece of syntax is. Only a sequence and a choice have parts. */
  public enum Kind {
    VALUE,
    KEYWORD,
    SEQUENCE,
    CHOICE
  }

  private static final Pattern TOKEN = Pattern.compile("\\.\\.\\.|[\\w*-]+|\\S");
  private static final List<String> KEY_WORDS =
      List.of("key", "newkey", "source", "destination", "dest");

  static Syntax parse(String line) {
    Deque<String> tokens =
        new ArrayDeque<>(TOKEN.matcher(line).results().map(MatchResult::group).toList());
    Syntax syntax = group(Kind.SEQUENCE, parseSequence(tokens));
    if (!tokens.isEmpty()) {
      throw new IllegalArgumentException("unbalanced syntax: " + line);
    }
    return syntax;
  }

  public boolean isKey() {
    return kind == Kind.VALUE && KEY_WORDS.contains(word);
  }

  boolean isDestination() {
    return isKey() && word.startsWith("dest");
  }

  /** Returns the fewest arguments that fit. */
  int minCount() {
    if (optional) {
      return 0;
    }
    return switch (kind) {
      case VALUE, KEYWORD -> 1;
      case SEQUENCE -> parts.stream().mapToInt(Syntax::minCount).sum();
      case CHOICE -> parts.stream().mapToInt(Syntax::minCount).min().orElse(0);
    };
  }

  /** Tells whether only {@link #minCount} arguments fit. */
  boolean hasFixedCount() {
    return !optional
        && !repeated
        && parts.stream()
            .allMatch(
                p -> p.hasFixedCount() && (kind != Kind.CHOICE || p.minCount() == minCount()));
  }

  private static List<Syntax> parseSequence(Deque<String> tokens) {
    List<Syntax> parts = new ArrayList<>();
    while (!tokens.isEmpty() && !"])|".contains(tokens.getFirst())) {
      String token = tokens.removeFirst();
      Syntax part =
          switch (token) {
            case "[" -> parseBracket(tokens, "]");
            case "(" -> parseBracket(tokens, ")");
            default -> word(token);
          };
      boolean repeated = "...".equals(tokens.peekFirst());
      if (repeated) {
        tokens.removeFirst();
      }
      parts.add(part.marked(token.equals("["), repeated));
    }
    return parts;
  }

  private static Syntax parseBracket(Deque<String> tokens, String close) {
    List<Syntax> choices = new ArrayList<>();
    String next;
    do {
      List<Syntax> parts = parseSequence(tokens);
      choices.add(parts.size() == 1 ? parts.get(0) : group(Kind.SEQUENCE, parts));
      next = tokens.pollFirst();
    } while ("|".equals(next));
    if (!close.equals(next)) {
      throw new IllegalArgumentException("expected " + close + " in syntax, not " + next);
    }
    return choices.size() == 1 ? choices.get(0) : group(Kind.CHOICE, choices);
  }

  private static Syntax word(String word) {
    Kind kind = Character.isLowerCase(word.charAt(0)) ? Kind.VALUE : Kind.KEYWORD;
    return new Syntax(kind, word, List.of(), false, false);
  }

  private static Syntax group(Kind kind, List<Syntax> parts) {
    return new Syntax(kind, "", List.copyOf(parts), false, false);
  }

  private Syntax marked(boolean alsoOptional, boolean alsoRepeated) {
    return new Syntax(kind, word, parts, optional || alsoOptional, repeated || alsoRepeated);
  }
}
