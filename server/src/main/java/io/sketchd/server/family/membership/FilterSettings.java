package io.sketchd.server.family.membership;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.protocol.DoubleText;
import io.sketchd.protocol.IntegerText;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Setting;
import io.sketchd.sketches.membership.BloomFilter;
import io.sketchd.sketches.membership.CuckooFilter;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import java.util.List;

/** The {@code bf-*} and {@code cf-*} settings, whose errors are worded unlike Redis's own. */
final class FilterSettings {
  /** The most items that a command or a setting may size a filter for. */
  static final long MAX_CAPACITY = 1 << 30;

  /** The fewest buckets that a command or a setting may size a cuckoo filter for. */
  static final int MIN_BUCKETS = 2;

  static final String ERROR_RATE_RANGE = "(0.000000, 1.000000)";

  /** An error rate, with the text that it was given as, which CONFIG GET shows. */
  record ErrorRate(double value, String text) {}

  static final Setting<ErrorRate> BF_ERROR_RATE = errorRate("bf-error-rate", "0.01");
  static final Setting<Integer> BF_INITIAL_SIZE = integer("bf-initial-size", 100, 1, MAX_CAPACITY);
  static final Setting<Integer> BF_EXPANSION =
      integer("bf-expansion-factor", 2, 0, ScalableBloomFilter.MAX_EXPANSION);

  static final Setting<Integer> CF_INITIAL_SIZE =
      integer("cf-initial-size", 1024, MIN_BUCKETS, MAX_CAPACITY)
          .constrainedBy(FilterSettings::checkInitialSize);
  static final Setting<Integer> CF_BUCKET_SIZE =
      integer("cf-bucket-size", 2, 1, CuckooFilter.MAX_BUCKET_SIZE)
          .constrainedBy(FilterSettings::checkBucketSize);
  static final Setting<Integer> CF_MAX_KICKS =
      integer("cf-max-iterations", 20, 1, CuckooFilter.MAX_KICKS);
  static final Setting<Integer> CF_EXPANSION =
      integer("cf-expansion-factor", 1, 0, CuckooFilter.MAX_EXPANSION);
  static final Setting<Integer> CF_MAX_TABLES = integer("cf-max-expansions", 32, 1, 65536);

  static final List<Setting<?>> BLOOM = List.of(BF_ERROR_RATE, BF_INITIAL_SIZE, BF_EXPANSION);
  static final List<Setting<?>> CUCKOO =
      List.of(CF_INITIAL_SIZE, CF_BUCKET_SIZE, CF_MAX_KICKS, CF_EXPANSION, CF_MAX_TABLES);

  private FilterSettings() {}

  static boolean isErrorRate(double value) {
    return value > 0 && value < 1;
  }

  static String range(long min, long max) {
    return "[" + min + ", " + max + "]";
  }

  /** Returns the largest bucket that suits {@code cf-initial-size}. It binds CF.RESERVE too. */
  static int maxBucketSize(int initialSize) {
    return Math.min(CuckooFilter.MAX_BUCKET_SIZE, initialSize / MIN_BUCKETS);
  }

  private static void checkInitialSize(String text, Config others) {
    long least = (long) MIN_BUCKETS * others.get(CF_BUCKET_SIZE);
    parse(CF_INITIAL_SIZE.name(), text, least, MAX_CAPACITY);
  }

  private static void checkBucketSize(String text, Config others) {
    parse(CF_BUCKET_SIZE.name(), text, 1, maxBucketSize(others.get(CF_INITIAL_SIZE)));
  }

  private static Setting<Integer> integer(String name, int defaultValue, long min, long max) {
    return Setting.of(name, defaultValue, text -> parse(name, text, min, max), String::valueOf);
  }

  private static Setting<ErrorRate> errorRate(String name, String defaultText) {
    return Setting.of(
        name, parseRate(name, defaultText), text -> parseRate(name, text), ErrorRate::text);
  }

  private static int parse(String name, String text, long min, long max) {
    byte[] bytes = text.getBytes(UTF_8);
    long value;
    try {
      value = IntegerText.parse(bytes, 0, bytes.length);
    } catch (NumberFormatException e) {
      throw invalid(name);
    }
    if (value < min || value > max) {
      throw outOfRange(name, range(min, max));
    }
    return (int) value;
  }

  private static ErrorRate parseRate(String name, String text) {
    byte[] bytes = text.getBytes(UTF_8);
    double value = DoubleText.parse(bytes, 0, bytes.length);
    if (Double.isNaN(value)) {
      throw invalid(name);
    }
    if (!isErrorRate(value)) {
      throw outOfRange(name, ERROR_RATE_RANGE);
    }
    double cap = BloomFilter.MAX_ERROR_RATE;
    return value > cap ? new ErrorRate(cap, DoubleText.toString(cap)) : new ErrorRate(value, text);
  }

  private static ConfigException invalid(String name) {
    return new ConfigException("Invalid value for `" + name + "`");
  }

  private static ConfigException outOfRange(String name, String range) {
    return new ConfigException("Value for `" + name + "` must be in the range " + range);
  }
}
