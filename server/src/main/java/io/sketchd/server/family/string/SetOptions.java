package io.sketchd.server.family.string;

import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.keyspace.Entry;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** What follows the value in a SET. */
final class SetOptions {
  static final String SYNTAX =
      "[NX | XX | IFEQ ifeq-value | IFNE ifne-value | IFDEQ ifdeq-digest | IFDNE ifdne-digest]"
          + " [GET] ["
          + ExpiryOption.SYNTAX
          + " | KEEPTTL]";

  private static final int FIRST_OPTION = 3;

  /** A test of the old value, or of its digest, against an argument. */
  private enum Comparison {
    IFEQ,
    IFNE,
    IFDEQ,
    IFDNE;

    private static final Comparison[] ALL = values();

    static @Nullable Comparison at(Call call, int index) {
      for (Comparison comparison : ALL) {
        if (call.is(index, comparison.name()) && index + 1 < call.count()) {
          return comparison;
        }
      }
      return null;
    }

    boolean holds(@Nullable StringValue old, Call call, int operand) {
      boolean byDigest = this == IFDEQ || this == IFDNE;
      boolean equal =
          old != null && (byDigest ? hasDigest(old, call, operand) : hasBytes(old, call, operand));
      return equal == (this == IFEQ || this == IFDEQ);
    }

    private static boolean hasBytes(StringValue old, Call call, int operand) {
      int from = call.offset(operand);
      return Arrays.equals(
          old.array(), 0, old.length(), call.data(), from, from + call.length(operand));
    }

    private static boolean hasDigest(StringValue old, Call call, int operand) {
      if (call.length(operand) != 16) {
        throw new CommandException("ERR must be exactly 16 hexadecimal characters");
      }
      long digest = Hashing.xxh3_64().hashBytesToLong(old.array(), 0, old.length());
      return call.is(operand, HexFormat.of().withUpperCase().toHexDigits(digest));
    }
  }

  private boolean onlyIfMissing;
  private boolean onlyIfPresent;
  private boolean answersOldValue;
  private boolean keepsExpiry;
  private @Nullable Comparison comparison;
  private int operand;
  private long expiresAt = Entry.NEVER;

  SetOptions(Call call) {
    ExpiryOption expiry = null;
    int timeArgument = 0;
    for (int i = FIRST_OPTION; i < call.count(); i++) {
      Comparison named = Comparison.at(call, i);
      if (named != null) {
        require(!onlyIfMissing && !onlyIfPresent && (comparison == null || comparison == named));
        comparison = named;
        operand = ++i;
      } else if (call.is(i, "NX")) {
        require(!onlyIfPresent);
        onlyIfMissing = true;
      } else if (call.is(i, "XX")) {
        require(!onlyIfMissing);
        onlyIfPresent = true;
      } else if (call.is(i, "GET")) {
        answersOldValue = true;
      } else if (call.is(i, "KEEPTTL")) {
        keepsExpiry = true;
      } else {
        expiry = ExpiryOption.at(call, i, expiry);
        timeArgument = ++i;
      }
    }
    if (expiry != null) {
      require(!keepsExpiry);
      expiresAt = expiry.time(call, timeArgument, "set");
    }
  }

  boolean answersOldValue() {
    return answersOldValue;
  }

  /** Tells whether the conditions let the key, which holds {@code old}, be set. */
  boolean allow(Call call, @Nullable Entry old) {
    if (old == null ? onlyIfPresent : onlyIfMissing) {
      return false;
    }
    return comparison == null
        || comparison.holds(old == null ? null : Strings.bytes(old), call, operand);
  }

  boolean keepsExpiry() {
    return keepsExpiry;
  }

  /** Returns the expiry that was asked for, or {@link Entry#NEVER}. */
  long expiresAt() {
    return expiresAt;
  }

  private static void require(boolean compatible) {
    if (!compatible) {
      throw CommandException.syntax();
    }
  }
}
