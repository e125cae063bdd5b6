package io.sketchd.server.config;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Where a node of a group is reached, written {@code host:port} or {@code host:port@peerPort}.
 *
 * @param host a name in lower case, or a number; an IPv6 address is without its brackets
 * @param port the port for clients
 * @param peerPort the port for the other nodes
 */
public record NodeAddress(String host, int port, int peerPort) {
  /** Unless it is given, the port for peers is the port for clients plus this. */
  public static final int PEER_PORT_OFFSET = 10_000;

  private static final int MAX_PORT = 65_535;
  private static final Pattern FORM =
      Pattern.compile(
          "(?:\\[([0-9a-f:.]{2,45})]|([a-z0-9_][a-z0-9_.-]{0,252})):([0-9]{1,5})(?:@([0-9]{1,5}))?");

  /** Reads an address, or throws {@link ConfigException}. */
  public static NodeAddress parse(String text) {
    Matcher parts = FORM.matcher(text.toLowerCase(Locale.ROOT));
    if (!parts.matches()) {
      throw new ConfigException(
          "write an address as host:port, [IPv6]:port or host:port@peer-port");
    }
    int port = Integer.parseInt(parts.group(3));
    int peerPort =
        parts.group(4) == null ? port + PEER_PORT_OFFSET : Integer.parseInt(parts.group(4));
    if (port < 1
        || port > MAX_PORT
        || (parts.group(4) != null && (peerPort < 1 || peerPort > MAX_PORT))) {
      throw new ConfigException("a port must be between 1 and " + MAX_PORT);
    }
    return new NodeAddress(
        parts.group(1) == null ? parts.group(2) : parts.group(1), port, peerPort);
  }

  /** Reads different addresses, with commas or spaces between them. */
  public static List<NodeAddress> parseAll(String text) {
    List<NodeAddress> all = new ArrayList<>();
    for (String word : text.split("[,\\s]+", -1)) {
      if (!word.isEmpty()) {
        NodeAddress address = parse(word);
        if (all.stream().anyMatch(address::isSameNode)) {
          throw new ConfigException(address.forClients() + " is named twice");
        }
        all.add(address);
      }
    }
    return List.copyOf(all);
  }

  public static String printAll(List<NodeAddress> addresses) {
    return String.join(",", addresses.stream().map(NodeAddress::toString).toList());
  }

  /** Tells whether there is a port for peers: a high port for clients leaves no default. */
  public boolean hasPeerPort() {
    return peerPort <= MAX_PORT;
  }

  /** Tells whether clients would take both for one node. */
  public boolean isSameNode(NodeAddress other) {
    return host.equals(other.host) && port == other.port;
  }

  /** Tells whether an operator who writes this means this address. */
  public boolean isCalled(String name) {
    return name.equalsIgnoreCase(forClients()) || name.equalsIgnoreCase(toString());
  }

  /** Returns {@code host:port}. */
  public String forClients() {
    return withPort(port);
  }

  /** Returns {@code host:peerPort}. */
  public String forPeers() {
    return withPort(peerPort);
  }

  /** Returns what {@link #parse} reads. */
  @Override
  public String toString() {
    return forClients() + (peerPort == port + PEER_PORT_OFFSET ? "" : "@" + peerPort);
  }

  private String withPort(int number) {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + number;
  }
}
