package io.sketchd.it.peer;

import java.util.stream.IntStream;

/**
 * Requests that are never sent, as two correct servers could differ on them, or they break Redis.
 */
final class Unfit {
  private static final String CUCKOO_OPTIONS = "(?i)BUCKETSIZE|MAXITERATIONS|EXPANSION";

  private Unfit() {}

  static boolean test(RawRequest request) {
    return expiresSoon(request)
        || blocksLong(request)
        || isHuge(request)
        || spoilsLex(request)
        || breaksRedis(request);
  }

  private static boolean expiresSoon(RawRequest request) {
    return (request.is("P?EXPIRE|P?SETEX") && isSoon(request.number(2)))
        || request.numbersAfter("EX").anyMatch(Unfit::isSoon)
        || request.numbersAfter("PX").anyMatch(Unfit::isSoon);
  }

  private static boolean isSoon(double duration) {
    return duration > 0 && duration < 10_000;
  }

  private static boolean blocksLong(RawRequest request) {
    double timeout = request.number(request.is("BZMPOP") ? 1 : request.all().size() - 1);
    return request.is("BZ.*") && (timeout == 0 || (timeout > 0.001 && timeout < 1e16));
  }

  /** Ranges by member are specified only while all of a set's scores are equal. */
  private static boolean spoilsLex(RawRequest request) {
    return request.get(1).equals("lex")
        && (request.is("Z.*STORE")
            || (request.is("ZADD")
                && (request.has(".*inf") || request.numbers().anyMatch(n -> Math.abs(n) > 0))));
  }

  private static boolean breaksRedis(RawRequest request) {
    int last = request.all().size() - 1;
    return switch (request.command()) {
      // It checks a name only up to a zero byte, and would keep a name that sketchd refuses.
      case "CLIENT" -> request.has(".*\0.*");
      // It takes a key with an option's name for that option, and crashes if one has no value.
      case "BF.RESERVE" -> request.get(1).matches("(?i)NONSCALING|EXPANSION");
      case "CF.RESERVE" ->
          request.get(1).matches(CUCKOO_OPTIONS) || request.get(last).matches(CUCKOO_OPTIONS);
      // It ends its reply at a bad increment, short of the length that it has declared.
      case "TOPK.INCRBY" ->
          IntStream.iterate(3, i -> i < last, i -> i + 2)
              .anyMatch(i -> !request.get(i).matches("0|[1-9][0-9]{0,4}"));
      default -> false;
    };
  }

  /** The answer would depend on the memory that each server has. */
  private static boolean isHuge(RawRequest request) {
    return request.is(
            ".*(RESERVE|INSERT|INITBY|CREATE).*|TDIGEST.MERGE|CONFIG|SETRANGE|ZRANDMEMBER")
        && request.numbers().map(Math::abs).anyMatch(n -> n > 10_000 || (n > 0 && n < 1e-4));
  }
}
