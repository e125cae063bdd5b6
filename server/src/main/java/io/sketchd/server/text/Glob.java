package io.sketchd.server.text;

import java.util.function.Function;

/**
 * A Redis glob pattern: {@code *}, {@code ?}, {@code [a-z]}, {@code [^a]}, and a backslash to
 * escape. Matching never recurses, and gives up on a pair that would take too long.
 */
public final class Glob {
  // Only a long pattern that almost matches a long text all along it can reach this.
  private static final long MAX_EXTRA_STEPS = 20_000_000;
  private static final int FREE_STEPS_PER_BYTE = 64;
  private static final int NO_MATCH = -1;

  private final Function<String, RuntimeException> refusal;
  private byte[] pattern;
  private long stepsLeft = MAX_EXTRA_STEPS;

  /** {@code refusal} makes what is thrown, from an error reply, when matching takes too long. */
  public Glob(byte[] pattern, Function<String, RuntimeException> refusal) {
    this.refusal = refusal;
    this.pattern = pattern;
  }

  /** Makes this a new glob of another pattern, for a caller that must not allocate. */
  public Glob restart(byte[] newPattern) {
    pattern = newPattern;
    stepsLeft = MAX_EXTRA_STEPS;
    return this;
  }

  /** Returns about how many nanoseconds a usual text takes to match, at worst. */
  public long nanosPerText() {
    return 20 + 8L * pattern.length;
  }

  public boolean matches(byte[] text) {
    return matches(text, 0, text.length);
  }

  /**
   * Tells whether the pattern matches all of a range of bytes. The limit on work is for all the
   * calls on this object together, and passing it throws the refusal.
   */
  public boolean matches(byte[] text, int offset, int length) {
    stepsLeft += (long) FREE_STEPS_PER_BYTE * (length + 1);
    int end = offset + length;
    int at = 0;
    // A mismatch need only retry the latest star, one byte further on.
    int afterStar = NO_MATCH;
    int starEnd = offset;
    for (int next = offset; next < end; ) {
      spend(1);
      if (at < pattern.length && pattern[at] == '*') {
        afterStar = ++at;
        starEnd = next;
        if (at == pattern.length) {
          return true;
        }
        continue;
      }
      at = at < pattern.length ? matchOne(at, text[next++]) : NO_MATCH;
      if (at == NO_MATCH) {
        if (afterStar == NO_MATCH) {
          return false;
        }
        at = afterStar;
        next = ++starEnd;
      }
    }
    for (; at < pattern.length && pattern[at] == '*'; at++) {
      spend(1);
    }
    return at == pattern.length;
  }

  /** Returns where the element at {@code at} ends, if it matches {@code b}. */
  private int matchOne(int at, byte b) {
    if (pattern[at] == '?') {
      return at + 1;
    }
    if (pattern[at] == '[') {
      return matchClass(at + 1, b);
    }
    int literal = pattern[at] == '\\' && at + 1 < pattern.length ? at + 1 : at;
    return pattern[literal] == b ? literal + 1 : NO_MATCH;
  }

  private int matchClass(int start, byte b) {
    boolean negated = start < pattern.length && pattern[start] == '^';
    boolean found = false;
    int at = negated ? start + 1 : start;
    for (; at < pattern.length && pattern[at] != ']'; at++) {
      if (pattern[at] == '\\' && at + 1 < pattern.length) {
        found |= pattern[++at] == b;
      } else if (at + 2 < pattern.length && pattern[at + 1] == '-') {
        found |=
            b >= Math.min(pattern[at], pattern[at + 2])
                && b <= Math.max(pattern[at], pattern[at + 2]);
        at += 2;
      } else {
        found |= pattern[at] == b;
      }
    }
    spend(at - start);
    return found == negated ? NO_MATCH : Math.min(at + 1, pattern.length);
  }

  private void spend(int steps) {
    stepsLeft -= steps;
    if (stepsLeft < 0) {
      throw refusal.apply("ERR the pattern takes too long to match");
    }
  }
}
