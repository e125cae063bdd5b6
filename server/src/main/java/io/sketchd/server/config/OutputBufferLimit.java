package io.sketchd.server.config;

import java.util.Locale;
import java.util.Set;

/**
 * Redis's {@code client-output-buffer-limit class hard soft seconds ...}. Every client here is of
 * the class normal, and one that falls behind is paused, so only that class's hard limit counts.
 */
final class OutputBufferLimit {
  private static final long UNLIMITED = Long.MAX_VALUE;
  private static final Set<String> CLASSES = Set.of("normal", "replica", "slave", "pubsub");

  private OutputBufferLimit() {}

  static Setting<Long> aliasOf(Setting<Long> replyLimit) {
    return replyLimit
        .alias(
            "client-output-buffer-limit",
            (text, current) -> parse(text, current, replyLimit),
            limit -> "normal " + (limit == UNLIMITED ? 0 : limit) + " 0 0")
        .asList();
  }

  private static long parse(String text, long current, Setting<Long> replyLimit) {
    String[] words = text.strip().toLowerCase(Locale.ROOT).split("\\s+", -1);
    if (words.length % 4 != 0) {
      throw new ConfigException("Wrong number of arguments in buffer limit configuration.");
    }
    long limit = current;
    for (int i = 0; i < words.length; i += 4) {
      if (!CLASSES.contains(words[i])) {
        throw new ConfigException("Invalid client class specified in buffer limit configuration.");
      }
      long hard = hardLimit(words, i);
      if (words[i].equals("normal")) {
        limit = hard == 0 ? UNLIMITED : replyLimit.parse(words[i + 1], current);
      }
    }
    return limit;
  }

  private static long hardLimit(String[] words, int start) {
    try {
      Setting.parseSize(words[start + 2]);
      Setting.within(Setting.parseInteger(words[start + 3]), 0, Long.MAX_VALUE);
      return Setting.parseSize(words[start + 1]);
    } catch (ConfigException e) {
      throw new ConfigException(
          "Error in hard, soft or soft_seconds setting in buffer limit configuration.");
    }
  }
}
