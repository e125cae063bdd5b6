package io.sketchd.benchmarks.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The payload that each open TCP connection has carried, as Linux's {@code ss} gives it. */
public final class SocketBytes {
  private static final Pattern SOCKET = Pattern.compile("(\\S+ +\\S+) +users:.*?pid=([0-9]+),");
  private static final Pattern COUNTER = Pattern.compile("bytes_(?:sent|received):([0-9]+)");

  private final Map<Connection, Long> bytes = new HashMap<>();

  private record Connection(long pid, String ends) {}

  SocketBytes(String listing) {
    for (String line : listing.lines().toList()) {
      Matcher socket = SOCKET.matcher(line);
      if (socket.find()) {
        bytes.put(
            new Connection(Long.parseLong(socket.group(2)), socket.group(1).replaceAll(" +", " ")),
            COUNTER.matcher(line).results().mapToLong(one -> Long.parseLong(one.group(1))).sum());
      }
    }
  }

  /** Reads the counters of the connections on loopback. Without {@code ss} it knows none. */
  public static SocketBytes now() {
    try {
      Process ss =
          new ProcessBuilder("ss", "-tinpHO", "src", "127.0.0.1")
              .redirectError(ProcessBuilder.Redirect.DISCARD)
              .start();
      return new SocketBytes(new String(ss.getInputStream().readAllBytes(), UTF_8));
    } catch (IOException absent) {
      return new SocketBytes("");
    }
  }

  /** Returns what a process has sent and received since, or NaN if it shows no connection. */
  public double since(SocketBytes earlier, long pid) {
    return bytes.entrySet().stream()
        .filter(entry -> entry.getKey().pid == pid)
        .mapToDouble(
            entry -> (double) (entry.getValue() - earlier.bytes.getOrDefault(entry.getKey(), 0L)))
        .reduce(Double::sum)
        .orElse(Double.NaN);
  }
}
