package io.sketchd.server.network;

import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads and prints socket addresses as Redis writes them. */
final class Addresses {
  /** An address to listen on. An optional one, written with a minus, may be unavailable. */
  record Binding(InetAddress host, boolean optional) {}

  private Addresses() {}

  /** Parses the {@code bind} setting, in which {@code *} and {@code ::*} mean every address. */
  @SuppressWarnings("AddressSelection")
  static List<Binding> parse(String setting) throws IOException {
    List<Binding> bindings = new ArrayList<>();
    for (String word : setting.strip().split("\\s+", -1)) {
      boolean optional = word.startsWith("-");
      String host =
          switch (word.substring(optional ? 1 : 0)) {
            case "*" -> "0.0.0.0";
            case "::*" -> "::";
            default -> word.substring(optional ? 1 : 0);
          };
      try {
        InetAddress address = InetAddress.getByName(host);
        // A wildcard socket takes both address families, so a second one would find the port busy.
        if (!address.isAnyLocalAddress()
            || bindings.stream().noneMatch(b -> b.host.isAnyLocalAddress())) {
          bindings.add(new Binding(address, optional));
        }
      } catch (UnknownHostException e) {
        if (!optional) {
          throw new IOException("cannot listen on " + host + ": no such host", e);
        }
      }
    }
    return bindings;
  }

  static String text(@Nullable SocketAddress address) {
    return address instanceof InetSocketAddress inet
        ? NetUtil.toSocketAddressString(NetUtil.toAddressString(inet.getAddress()), inet.getPort())
        : "?:0";
  }
}
