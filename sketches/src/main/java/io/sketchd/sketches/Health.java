package io.sketchd.sketches;

import java.util.Optional;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/** How much a sketch holds, how wrong it may be, and what to do about that. It is immutable. */
public final class Health {
  /** The way in which a sketch can be wrong, and so what its error measures. */
  public enum ErrorKind {
    /** The chance that an item never added is reported present. */
    FALSE_POSITIVES,
    /** How much too high a count may be. */
    OVERESTIMATES,
    /** The standard error, as a share of the true value. */
    RELATIVE,
    /** The standard error, in the units of the answer. */
    ABSOLUTE,
    /** How far a quantile's rank may be off, as a share of all values. */
    RANK,
    /** The standard error of a share that is estimated from a sample. */
    SAMPLING
  }

  /** Whether a sketch is still doing its job. */
  public enum Status {
    /** It is as accurate as it was made to be. */
    OK,
    /** It still takes items, but its answers are worse than they should be. */
    DEGRADED,
    /** It refuses items, or can no longer register them. */
    FULL
  }

  private final ErrorKind errorKind;
  private final long items;
  private final @Nullable String hash;
  private final OptionalDouble errorTarget;
  private final OptionalDouble errorNow;
  private final OptionalDouble fill;
  private final Status status;
  private final @Nullable String advice;

  private Health(Builder builder) {
    errorKind = builder.errorKind;
    items = builder.items;
    hash = builder.hash;
    errorTarget = builder.errorTarget;
    errorNow = builder.errorNow;
    fill = builder.fill;
    status = builder.status;
    advice = builder.advice;
  }

  /**
   * Starts the report of a sketch that has seen this many items, and is OK until told otherwise.
   */
  public static Builder builder(ErrorKind errorKind, long items) {
    return new Builder(errorKind, items);
  }

  /** Returns what the errors measure. */
  public ErrorKind errorKind() {
    return errorKind;
  }

  /** Returns how much the sketch has seen; for a distinct counter, its estimate. */
  public long items() {
    return items;
  }

  /** Returns the name of its hash function, if it has one. */
  public Optional<String> hash() {
    return Optional.ofNullable(hash);
  }

  /** Returns the error that was asked for, if one was. */
  public OptionalDouble errorTarget() {
    return errorTarget;
  }

  /** Returns the error that the present contents imply. */
  public OptionalDouble errorNow() {
    return errorNow;
  }

  /** Returns the share of its bits, slots or counters that are in use. */
  public OptionalDouble fill() {
    return fill;
  }

  /** Returns whether it is still doing its job. */
  public Status status() {
    return status;
  }

  /** Returns one sentence on what to do, unless the status is OK. */
  public Optional<String> advice() {
    return Optional.ofNullable(advice);
  }

  /** Gathers a report. What is not set does not apply. */
  public static final class Builder {
    private final ErrorKind errorKind;
    private final long items;
    private @Nullable String hash;
    private OptionalDouble errorTarget = OptionalDouble.empty();
    private OptionalDouble errorNow = OptionalDouble.empty();
    private OptionalDouble fill = OptionalDouble.empty();
    private Status status = Status.OK;
    private @Nullable String advice;

    private Builder(ErrorKind errorKind, long items) {
      this.errorKind = errorKind;
      this.items = items;
    }

    /** Sets {@link Health#hash}. */
    public Builder hash(String name) {
      hash = name;
      return this;
    }

    /** Sets {@link Health#errorTarget}. */
    public Builder errorTarget(double error) {
      errorTarget = OptionalDouble.of(error);
      return this;
    }

    /** Sets {@link Health#errorNow}. */
    public Builder errorNow(double error) {
      errorNow = OptionalDouble.of(error);
      return this;
    }

    /** Sets {@link Health#fill}. */
    public Builder fill(double share) {
      fill = OptionalDouble.of(share);
      return this;
    }

    /**
     * Reports a problem if {@code condition} holds. The worst one reported, or the first of equals,
     * stands.
     */
    public Builder problemIf(boolean condition, Status severity, String whatToDo) {
      if (condition && severity.compareTo(status) > 0) {
        status = severity;
        advice = whatToDo;
      }
      return this;
    }

    /** Returns the report. */
    public Health build() {
      return new Health(this);
    }
  }
}
