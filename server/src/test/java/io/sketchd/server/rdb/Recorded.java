package io.sketchd.server.rdb;

import io.sketchd.server.TestClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Payloads that Redis and Valkey wrote, by names of the form {@code type/case}. */
public final class Recorded {
  private static final Map<String, byte[]> PAYLOADS = new TreeMap<>();

  static {
    try {
      for (String line : Files.readAllLines(Path.of("src/test/resources/redis/payloads.txt"))) {
        if (!line.startsWith("#")) {
          String[] parts = line.split(" ", 2);
          PAYLOADS.put(parts[0], HexFormat.of().parseHex(parts[1]));
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Recorded() {}

  public static List<String> names() {
    return List.copyOf(PAYLOADS.keySet());
  }

  public static boolean isSupported(String name) {
    return name.matches("(string|zset|[A-Z].{8})/.*");
  }

  /** Returns a payload as a command's argument. */
  public static String payload(String name) {
    return TestClient.quote(PAYLOADS.get(name));
  }

  /** Returns a payload less its version and checksum. */
  public static byte[] value(String name) {
    byte[] payload = PAYLOADS.get(name);
    return Arrays.copyOf(payload, payload.length - Short.BYTES - Long.BYTES);
  }

  /** Starts a file of the server that could have written this value. */
  public static RdbBytes fileFor(String name) {
    return name.endsWith("valkey") ? RdbBytes.file("VALKEY080") : RdbBytes.file();
  }
}
