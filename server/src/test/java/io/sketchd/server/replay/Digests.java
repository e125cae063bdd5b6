package io.sketchd.server.replay;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;

/** Describes all that a server holds, in a line for each key. */
public final class Digests {
  private static final int DATABASES = 16;
  private static final int DIGEST_BYTES = 8;
  private static final Pattern QUOTED = Pattern.compile("\"([^\"]*)\"");

  private Digests() {}

  /** Returns each key's database, name and expiry, and the start of the SHA-256 of its DUMP. */
  public static List<String> of(TestClient client) {
    List<String> lines = new ArrayList<>();
    for (int database = 0; database < DATABASES; database++) {
      client.expect("SELECT " + database);
      for (String key : words(client.call("KEYS *"))) {
        long expiry = client.integer("PEXPIRETIME " + key);
        lines.add(database + " " + key + " " + expiry + " " + digest(client.call("DUMP " + key)));
      }
    }
    client.expect("SELECT 0");
    return lines;
  }

  /** Names only the keys that differ, as there may be over a thousand. */
  public static void assertSame(List<String> actual, List<String> expected) {
    assertThat(expected)
        .isNotEmpty()
        .filteredOn(line -> !actual.contains(line))
        .as("keys that are missing or changed")
        .isEmpty();
    assertThat(actual).filteredOn(line -> !expected.contains(line)).as("extra keys").isEmpty();
  }

  /** Returns the strings of an array reply, sorted. */
  public static List<String> words(String reply) {
    return QUOTED.matcher(reply).results().map(found -> found.group(1)).sorted().toList();
  }

  private static String digest(String dump) {
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(dump.getBytes(UTF_8));
      return HexFormat.of().formatHex(digest, 0, DIGEST_BYTES);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
