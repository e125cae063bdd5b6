package io.sketchd.server.replication;

import io.sketchd.server.config.NodeAddress;
import java.security.SecureRandom;
import java.util.HexFormat;

/** A member's id and address, as the log has them. */
record Peer(String id, NodeAddress address) {
  static final int ID_BYTES = 20;

  static String newId() {
    byte[] id = new byte[ID_BYTES];
    new SecureRandom().nextBytes(id);
    return HexFormat.of().formatHex(id);
  }

  static String requireId(String text) {
    if (!text.matches("[0-9a-f]{40}")) {
      throw new IllegalArgumentException("not an id");
    }
    return text;
  }

  /** Tells whether an operator means this one, by its id or its address. */
  boolean isCalled(String name) {
    return name.equalsIgnoreCase(id) || address.isCalled(name);
  }
}
