package io.sketchd.server.session;

import java.util.List;

/** The channels and patterns that one client listens to, with a character for each byte. */
public record Subscriptions(List<String> channels, List<String> patterns) {
  public static final Subscriptions NONE = new Subscriptions(List.of(), List.of());

  private static final long BYTES_PER_NAME = 64;

  public Subscriptions {
    channels = List.copyOf(channels);
    patterns = List.copyOf(patterns);
  }

  public int count() {
    return channels.size() + patterns.size();
  }

  long bytes() {
    return bytesOf(channels) + bytesOf(patterns);
  }

  private static long bytesOf(List<String> names) {
    long bytes = 0;
    for (int i = 0; i < names.size(); i++) {
      bytes += BYTES_PER_NAME + names.get(i).length();
    }
    return bytes;
  }
}
