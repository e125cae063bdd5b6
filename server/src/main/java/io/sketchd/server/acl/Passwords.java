package io.sketchd.server.acl;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;

/** Passwords as Redis keeps them: SHA-256 hashes, in lower-case hexadecimal. */
final class Passwords {
  private Passwords() {}

  static String hash(String password) {
    return hash(password.getBytes(ISO_8859_1), 0, password.length());
  }

  static String hash(byte[] data, int offset, int length) {
    try {
      MessageDigest digest = MessageDigest.getInstance("SHA-256");
      digest.update(data, offset, length);
      return HexFormat.of().formatHex(digest.digest());
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every Java platform has SHA-256", e);
    }
  }

  /** Tells whether a hash is among these, in a time that depends only on their number. */
  static boolean contains(List<String> hashes, String hash) {
    boolean found = false;
    for (String candidate : hashes) {
      found |= MessageDigest.isEqual(candidate.getBytes(US_ASCII), hash.getBytes(US_ASCII));
    }
    return found;
  }
}
