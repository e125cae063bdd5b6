package io.sketchd.server.replication;

import io.netty.util.NetUtil;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.config.Settings;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.util.List;
import java.util.Optional;

/** Works out the address by which the other nodes know this one. */
final class OwnAddress {
  private final Config config;
  private final List<InetAddress> bound;

  /** {@code bound} are the addresses that the server listens on. */
  OwnAddress(Config config, List<InetAddress> bound) {
    this.config = config;
    this.bound = bound;
  }

  /** Returns it for a node that has no group yet, or throws {@link ConfigException}. */
  NodeAddress forNewcomer() {
    List<NodeAddress> peers = config.get(Settings.PEERS);
    Optional<NodeAddress> announced = config.get(Settings.ANNOUNCE);
    if (peers.isEmpty()) {
      NodeAddress address = announced.map(this::withClusterPort).orElseGet(this::towardsMember);
      GroupRules.requirePeerPort(address);
      return address;
    }
    List<NodeAddress> own = ownAmong(peers);
    if (own.size() == 1) {
      return own.get(0);
    }
    if (announced.isPresent()) {
      throw new ConfigException(
          "'announce' is %s, which is not among the 'peers'. To add a node to a group, use 'join'"
              .formatted(announced.get().forClients()));
    }
    throw new ConfigException(
        own.isEmpty()
            ? "none of the 'peers' has this node's port and an address in 'bind'; correct those, or say which it is with 'announce'"
            : "several of the 'peers' could be this node; say which it is with 'announce'");
  }

  /** Refuses a member's folder if the settings are plainly those of another node or group. */
  void requireOwn(Membership member, DataFolder folder) {
    NodeAddress known = member.self().address();
    Optional<NodeAddress> announced = config.get(Settings.ANNOUNCE);
    List<NodeAddress> own = ownAmong(config.get(Settings.PEERS));
    String name = config.get(Settings.GROUP_NAME);
    String conflict = null;
    if (!name.equals(member.charter().name()) && !name.equals(Settings.GROUP_NAME.defaultValue())) {
      conflict = "'group-name' is " + name;
    } else if (announced.isPresent() && !announced.get().isSameNode(known)) {
      conflict = "'announce' is " + announced.get().forClients();
    } else if (!own.isEmpty() && own.stream().noneMatch(known::isSameNode)) {
      conflict = "by 'peers' this node is " + own.get(0).forClients();
    } else if (announced.isEmpty() && !listensOn(known.port())) {
      conflict = "this node's port is " + clientPort();
    } else if (config.get(Settings.CLUSTER_ENABLED) && !member.charter().isShard()) {
      conflict = "'cluster-enabled' is yes, and that group is no cluster";
    } else if (config.get(Settings.DATABASES) != member.charter().databases()) {
      conflict = "'databases' is not the group's " + member.charter().databases();
    }
    if (conflict != null) {
      throw new ConfigException(
          "%s is the folder of %s in %s, but %s. Correct the settings, or start with an empty folder"
              .formatted(folder.path(), known.forClients(), member.charter().describe(), conflict));
    }
  }

  private List<NodeAddress> ownAmong(List<NodeAddress> peers) {
    Optional<NodeAddress> announced = config.get(Settings.ANNOUNCE);
    return peers.stream()
        .filter(
            announced.isPresent()
                ? announced.get()::isSameNode
                : peer -> listensOn(peer.port()) && isBound(peer.host()))
        .toList();
  }

  private boolean listensOn(int port) {
    return port == config.get(Settings.PORT) || port == config.get(Settings.TLS_PORT);
  }

  private int clientPort() {
    long port = config.get(Settings.PORT);
    return (int) (port == 0 ? config.get(Settings.TLS_PORT) : port);
  }

  private boolean isBound(String host) {
    boolean listensEverywhere = bound.stream().anyMatch(InetAddress::isAnyLocalAddress);
    try {
      for (InetAddress address : InetAddress.getAllByName(host)) {
        if (listensEverywhere
            ? address.isLoopbackAddress() || NetworkInterface.getByInetAddress(address) != null
            : bound.contains(address)) {
          return true;
        }
      }
      return false;
    } catch (IOException unknownYet) {
      return false;
    }
  }

  private NodeAddress withClusterPort(NodeAddress address) {
    int port = config.get(Settings.CLUSTER_PORT).intValue();
    boolean isGiven = address.peerPort() != address.port() + NodeAddress.PEER_PORT_OFFSET;
    return port == 0 || isGiven ? address : new NodeAddress(address.host(), address.port(), port);
  }

  /** Returns the local address from which the member in {@code join} is reached. */
  @SuppressWarnings("AddressSelection")
  private NodeAddress towardsMember() {
    NodeAddress member = config.get(Settings.JOIN).orElseThrow();
    // Connecting a datagram socket picks a route, and sends nothing.
    try (DatagramSocket probe = new DatagramSocket()) {
      probe.connect(new InetSocketAddress(InetAddress.getByName(member.host()), member.port()));
      InetAddress local = probe.getLocalAddress();
      boolean fits =
          bound.contains(local) || bound.stream().anyMatch(InetAddress::isAnyLocalAddress);
      String host = NetUtil.toAddressString(fits ? local : bound.get(0));
      return withClusterPort(
          new NodeAddress(host, clientPort(), clientPort() + NodeAddress.PEER_PORT_OFFSET));
    } catch (IOException e) {
      throw new ConfigException(
          "cannot find a way to %s (%s); correct 'join', or give this node's address in 'announce'"
              .formatted(member.forClients(), Disk.describe(e)));
    }
  }
}
