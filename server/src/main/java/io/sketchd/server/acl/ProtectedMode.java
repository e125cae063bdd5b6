package io.sketchd.server.acl;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import org.jspecify.annotations.Nullable;

/** Keeps other machines out of a server that has no password, unless it is told not to. */
public final class ProtectedMode {
  /** How to let other machines in. */
  public static final String ADVICE =
      "set a password: start sketchd with --requirepass <password> (in a container, with -e"
          + " SKETCHD_REQUIREPASS=<password> or -e SKETCHD_REQUIREPASS_FILE=<file>), or run CONFIG"
          + " SET requirepass <password> on its own machine. Or, only on a network that you trust,"
          + " opt out: start it with --protected-mode no (in a container, with -e"
          + " SKETCHD_PROTECTED_MODE=no), or run CONFIG SET protected-mode no on its own machine.";

  /** The error that a client is turned away with. */
  public static final String REFUSAL =
      "DENIED sketchd is running in protected mode: it has no password, so it accepts connections"
          + " only from the loopback interface. To connect from here, "
          + ADVICE;

  private ProtectedMode() {}

  /** Tells whether a client from this address may be served without having authenticated. */
  public static boolean trusts(Config config, @Nullable SocketAddress client) {
    return !config.get(Settings.PROTECTED_MODE) || isLoopback(client);
  }

  public static boolean isLoopback(@Nullable SocketAddress address) {
    return address instanceof InetSocketAddress inet && inet.getAddress().isLoopbackAddress();
  }
}
