package io.sketchd.protocol;

/** What a {@link RequestParser} may accept. It asks as it goes, so the answers may change. */
public interface RequestLimits {
  /** Returns the most arguments in one request. */
  int maxArguments();

  /** Returns the most bytes in one argument. */
  int maxArgumentBytes();

  /** Returns the most bytes that may be received and not yet parsed into whole requests. */
  int maxBufferedBytes();

  /** Tells whether the client must still log in, so that only small requests are read. */
  default boolean isUnauthenticated() {
    return false;
  }

  /** Allows or refuses an allocation. */
  default boolean tryReserve(long bytes) {
    return true;
  }

  /** Gives back what {@link #tryReserve} allowed. */
  default void release(long bytes) {}
}
