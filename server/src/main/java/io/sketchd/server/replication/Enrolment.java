package io.sketchd.server.replication;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.config.Settings;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Whom a node that has no group yet turns to, by its settings.
 *
 * @param founders those of the {@code peers} that are in its own group
 * @param sponsor the member through which it joins a group, if it founds none
 */
public record Enrolment(List<NodeAddress> founders, Optional<NodeAddress> sponsor) {
  static Enrolment of(Config config, NodeAddress self) {
    return new Enrolment(
        groupsOf(config).stream()
            .filter(group -> group.stream().anyMatch(self::isSameNode))
            .findAny()
            .orElse(List.of()),
        config.get(Settings.JOIN).filter(join -> config.get(Settings.PEERS).isEmpty()));
  }

  /**
   * Deals the {@code peers} out to their groups. The last is short if they do not divide evenly.
   */
  public static List<List<NodeAddress>> groupsOf(Config config) {
    List<NodeAddress> peers = config.get(Settings.PEERS);
    int size =
        dealsOutPeers(config) ? config.get(Settings.CLUSTER_REPLICAS).intValue() + 1 : peers.size();
    List<List<NodeAddress>> groups = new ArrayList<>();
    for (int from = 0; from < peers.size(); from += size) {
      groups.add(peers.subList(from, Math.min(peers.size(), from + size)));
    }
    return groups;
  }

  /** Tells whether the {@code peers} are those of a whole cluster. */
  static boolean dealsOutPeers(Config config) {
    return config.get(Settings.CLUSTER_ENABLED) && config.get(Settings.JOIN).isEmpty();
  }
}
