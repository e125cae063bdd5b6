package io.sketchd.benchmarks.server;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The method's rule for cores: every server on the same single one, and the load on another. */
final class Pinning {
  private Pinning() {}

  /** Picks the load's core, avoiding the servers' sibling threads if it can. */
  static Cores coreForLoad(Cores available, Cores servers, Cores siblings) {
    Cores free = available.without(servers);
    return free.without(siblings).orElse(free).first();
  }

  /** Returns each way in which the rule is broken, given the cores of each server by its name. */
  static List<String> faults(Map<String, Cores> servers, Cores load) {
    List<String> faults = new ArrayList<>();
    servers.forEach(
        (name, cores) -> {
          if (cores.count() == 0) {
            faults.add("the cores of " + name + " cannot be seen from here");
          } else if (cores.count() > 1) {
            faults.add(name + " may run on cores " + cores + ", not on one");
          }
        });
    if (servers.values().stream().filter(cores -> cores.count() > 0).distinct().count() > 1) {
      faults.add("the servers are on different cores, " + servers);
    }
    if (load.count() != 1) {
      faults.add("the load is not on one core");
    }
    if (servers.values().stream().anyMatch(load::overlaps)) {
      faults.add("the load shares a core with a server");
    }
    return faults;
  }

  /** The same for a group's rule: all servers and the load on the same two cores. */
  static List<String> sharingFaults(Map<String, Cores> servers, Cores load) {
    List<String> faults = new ArrayList<>();
    if (load.count() != 2) {
      faults.add("the load and sketchd may run on cores " + load + ", not on two");
    }
    servers.forEach(
        (name, cores) -> {
          if (!cores.equals(load)) {
            faults.add(name + " is on cores " + cores + ", and the load on " + load);
          }
        });
    return faults;
  }
}
