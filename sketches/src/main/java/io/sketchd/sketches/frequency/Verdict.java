package io.sketchd.sketches.frequency;

/**
 * A rate limiter's answer.
 *
 * @param remaining how much more would be allowed now
 * @param retryAfterMillis 0 if allowed; otherwise how long until the same request would be, if
 *     nothing else is counted meanwhile, or {@link #NEVER}
 */
public record Verdict(boolean allowed, long remaining, long retryAfterMillis) {
  /** The wait of a request that costs more than the whole limit. */
  public static final long NEVER = -1;
}
