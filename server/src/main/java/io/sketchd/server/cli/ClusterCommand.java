package io.sketchd.server.cli;

import static java.util.stream.Collectors.joining;

import io.sketchd.server.cli.ShardView.Answer;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.LogSetup;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;

/** {@code sketchd cluster}: looks at a group or a cluster, and changes its nodes and slots. */
public final class ClusterCommand {
  private static final String HELP =
      """
      Usage: sketchd cluster status [ADDRESS]       Shows the members; exits 1 unless all is well
             sketchd cluster failover ADDRESS       Hands the lead to that node
             sketchd cluster remove ADDRESS NODE    Takes NODE, alive or dead, out of its group
             sketchd cluster rebalance ADDRESS      Evens out the shards' data, or else their slots
             sketchd cluster drain ADDRESS          Empties that node's shard, and takes it out
             sketchd cluster adopt ADDRESS          Gives that node's shard the slots of the lost
                                                    one that had its addresses, without their keys
             sketchd cluster recover DIR            Makes a lone server's folder of a member's
             sketchd cluster local [--port 6379] [--dir DIR] [--shards N [--replicas 2]]
                                                    Runs a group or a cluster here, to try it

      ADDRESS is any member, as host:port or redis://user:password@host:port, and may follow --url.
      The password may be in REDISCLI_AUTH instead. NODE is an address or an id, as status shows.
      For TLS write rediss://, with --cacert FILE, and --cert FILE --key FILE if it asks for them.
      rebalance and drain print their plan first, and stop there with --dry-run.
      docs/group.md and docs/cluster.md say more.""";

  /** A member that could be removed, with its group and the node of that group to ask. */
  private record Candidate(Member member, GroupStatus group, Remote remote) {
    static List<Candidate> allOf(Remote remote, GroupStatus group) {
      return group.members().stream().map(member -> new Candidate(member, group, remote)).toList();
    }
  }

  private ClusterCommand() {}

  /** Runs a subcommand, printing lines, and tells whether all is well. */
  public static boolean run(
      List<String> arguments, Map<String, String> environment, Consumer<String> printer)
      throws IOException {
    Consumer<String> out = line -> printer.accept(LogSetup.oneLine(line));
    String first = arguments.isEmpty() ? "" : arguments.get(0);
    List<String> rest = arguments.stream().skip(1).toList();
    switch (arguments.contains("--help") ? "--help" : first) {
      case "status" -> {
        return status(
            ServerOptions.parseOrLocal(rest, "cluster status [ADDRESS]").remote(environment), out);
      }
      case "failover" ->
          failover(
              ServerOptions.parse(rest, 0, "cluster failover ADDRESS").remote(environment), out);
      case "remove" -> {
        ServerOptions given = ServerOptions.parse(rest, 1, "cluster remove ADDRESS NODE");
        remove(given.remote(environment), given.operand(0), out);
      }
      case "rebalance" -> new ReshardCommand(first, rest, environment, out).rebalance();
      case "drain" -> new ReshardCommand(first, rest, environment, out).drain();
      case "adopt" ->
          AdoptCommand.run(
              ServerOptions.parse(rest, 0, "cluster adopt ADDRESS").remote(environment), out);
      case "recover" -> RecoverCommand.run(rest, out);
      case "local" -> LocalCommand.run(rest, out);
      case "--help", "-h" -> HELP.lines().forEach(out);
      default ->
          throw ArgumentParser.misuse(
              "cluster status|failover|remove|rebalance|drain|adopt|recover|local ...;"
                  + " see 'sketchd cluster --help'");
    }
    return true;
  }

  private static boolean status(Remote remote, Consumer<String> out) throws IOException {
    GroupStatus status = remote.status();
    ShardStatus cluster = remote.shardStatus();
    if (cluster != null) {
      ClusterReport report = new ClusterReport(Survey.of(new Answer(remote, status, cluster)));
      report.lines().forEach(out);
      return report.faults().isEmpty();
    }
    Member leader = status.leader();
    if (leader != null && leader.isReachable() && !isSelf(leader, status)) {
      try {
        status = viewOf(leader, remote);
      } catch (IOException e) {
        // Behind a forwarded port, say. That is no fault of the group's.
        out.accept("The leader could not be asked: " + e.getMessage());
      }
    }
    StatusReport report = new StatusReport(status);
    report.lines().forEach(out);
    return report.faults().isEmpty();
  }

  private static void failover(Remote remote, Consumer<String> out) throws IOException {
    GroupStatus status = remote.status();
    String node = status.self().address().forClients();
    if (status.isLeading()) {
      out.accept(node + " leads already");
    } else {
      remote.change("HANDOVER", status.self().id());
      out.accept(node + " leads now");
    }
  }

  private static void remove(Remote remote, String name, Consumer<String> out) throws IOException {
    GroupStatus status = remote.status();
    ShardStatus cluster = remote.shardStatus();
    List<Candidate> candidates = new ArrayList<>();
    if (cluster == null || cluster.own() == null) {
      candidates.addAll(Candidate.allOf(remote, status));
    } else {
      for (ShardView view : Survey.of(new Answer(remote, status, cluster)).shards()) {
        if (view.answer() != null) {
          candidates.addAll(Candidate.allOf(view.answer().remote(), view.answer().group()));
        } else if (!view.isLost() && view.shard().isCalled(name)) {
          throw new IOException("no node of NODE's shard answers: " + view.obstacle());
        }
      }
    }
    Candidate found = candidateCalled(name, candidates);
    Member member = found.member();
    int left = found.group().members().size() - 1;
    if (cluster != null && left == 0) {
      throw new IOException(
          "%s is its shard's last member; 'sketchd cluster drain' takes a whole shard out"
              .formatted(member.address().forClients()));
    }
    found.remote().change("REMOVE", member.id());
    out.accept(member.address().forClients() + " is removed, which leaves " + left);
    if (left < 3) {
      out.accept(
          "The %s now stops if any member does; add one with 'sketchd --join'"
              .formatted(cluster == null ? "group" : "shard"));
    }
  }

  /** Asks a member itself. From here its address may lead to another server. */
  private static GroupStatus viewOf(Member member, Remote known) throws IOException {
    Remote remote = known.at(member.address());
    GroupStatus status = remote.status();
    if (!isSelf(member, status)) {
      throw new IOException("from here, " + remote + " is another node");
    }
    return status;
  }

  private static boolean isSelf(Member member, GroupStatus status) {
    return member.id().equals(status.self().id());
  }

  private static Candidate candidateCalled(String name, List<Candidate> all) {
    String wanted = name.toLowerCase(Locale.ROOT);
    List<Candidate> found = all.stream().filter(one -> isCalled(one.member(), wanted)).toList();
    if (found.size() == 1) {
      return found.get(0);
    }
    // The name is not repeated: with the arguments swapped, it is a URL with a password.
    throw new ConfigException(
        found.isEmpty()
            ? "NODE is not the address or the id of a member; the members are "
                + all.stream()
                    .map(one -> one.member().address().forClients())
                    .collect(joining(", "))
            : "NODE fits several members; name one of "
                + found.stream().map(one -> one.member().id()).collect(joining(", ")));
  }

  private static boolean isCalled(Member member, String name) {
    return name.equals(member.address().forClients())
        || name.equals(member.address().toString())
        || (name.length() >= StatusReport.SHORT_ID && member.id().startsWith(name));
  }
}
