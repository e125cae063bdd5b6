package io.sketchd.server.cli;

import static java.util.stream.Collectors.joining;

import io.sketchd.server.cli.ShardView.Answer;
import io.sketchd.server.cluster.Move;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.config.LogSetup;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.slot.SlotSet;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A cluster's shards, nodes and moves, in words and two tables. */
record ClusterReport(Survey survey) {
  private static final int MOST_RANGES_SHOWN = 8;
  private static final List<String> HEADINGS =
      List.of("SHARD", "LEADER", "SLOTS", "KEYS", "MEMORY", "MAXMEMORY", "RANGES");

  /** Returns nothing if every shard has a leader and all its members, and every slot an owner. */
  List<String> faults() {
    if (survey.entry().status().own() == null) {
      return List.of(survey.entry().name() + " is not in a cluster yet");
    }
    List<String> faults = new ArrayList<>();
    for (ShardView view : survey.shards()) {
      String shard = "shard " + idOf(view);
      if (view.isLost()) {
        faults.add(shard + " is lost");
      } else if (view.answer() == null) {
        faults.add(shard + " does not answer (" + view.obstacle() + ")");
      } else {
        new StatusReport(view.answer().group())
            .faults()
            .forEach(fault -> faults.add("in " + shard + ", " + fault));
      }
    }
    if (!survey.unowned().isEmpty()) {
      faults.add("no shard owns slots " + Figures.ranges(survey.unowned(), MOST_RANGES_SHOWN));
    }
    return faults;
  }

  List<String> lines() {
    List<String> lines = new ArrayList<>();
    if (survey.entry().status().own() == null) {
      lines.addAll(new StatusReport(survey.entry().group()).table());
      lines.add("Its shard has yet to found or join the cluster; the log says what it waits for");
    } else {
      lines.add("Cluster of " + Figures.count(survey.shards().size(), "shard"));
      lines.addAll(table(HEADINGS, survey.shards().stream().map(this::shardRow)));
      lines.add("");
      lines.addAll(
          table(
              prefixed("SHARD", StatusReport.HEADINGS),
              survey.shards().stream().flatMap(ClusterReport::nodeRows)));
      lines.add("");
      survey.shards().forEach(view -> lines.addAll(remarks(view)));
      if (survey.shard(survey.entry().status().shardId()).claim().isRetired()) {
        lines.add(
            "The shard of %s has left the cluster, so its nodes can be stopped"
                .formatted(survey.entry().name()));
      }
    }
    List<String> faults = faults();
    lines.add(
        faults.isEmpty()
            ? "Healthy: every shard has a leader and all its members, and every slot has an owner"
            : "Not healthy: " + String.join("; ", faults));
    return lines.stream().map(LogSetup::oneLine).toList();
  }

  /** Says what to do about a shard whose addresses another has. */
  static String adviceOnLost(ShardView view) {
    return ("its nodes came back without their folders, as a new shard. 'sketchd cluster adopt %s'"
            + " gives that its slots, with only the keys that it was started on")
        .formatted(view.name());
  }

  private List<String> shardRow(ShardView view) {
    SlotSet slots = survey.slotsOf(view);
    Answer answer = view.answer();
    String unknown = StatusReport.UNKNOWN;
    return List.of(
        idOf(view),
        view.isLost() ? "lost" : view.leader() == null ? unknown : view.name(),
        Integer.toString(slots.size()),
        answer == null ? unknown : Long.toString(answer.group().self().keys()),
        answer == null ? unknown : Figures.size(answer.group().self().usedMemory()),
        answer == null ? unknown : Figures.size(answer.status().maxMemory()),
        Figures.ranges(slots, MOST_RANGES_SHOWN));
  }

  private static Stream<List<String>> nodeRows(ShardView view) {
    Stream<List<String>> rows =
        view.answer() != null
            ? new StatusReport(view.answer().group()).rows().stream()
            : view.shard().crew().nodes().stream()
                .map(
                    node ->
                        StatusReport.blankRow(
                            node.address(), node.id(), view.isLost() ? "lost" : "unreachable"));
    return rows.map(row -> prefixed(idOf(view), row));
  }

  private List<String> remarks(ShardView view) {
    String shard = "Shard " + idOf(view);
    Answer answer = view.answer();
    if (view.isLost()) {
      return List.of(shard + " is lost: " + adviceOnLost(view));
    }
    if (answer == null) {
      return List.of(
          ("%s does not answer at %s. Start its nodes. If all their folders are gone, start them"
                  + " empty, and run 'sketchd cluster adopt %s'")
              .formatted(shard, addressesOf(view.shard()), view.name()));
    }
    List<String> remarks = new ArrayList<>();
    GroupStatus group = answer.group();
    if (group.reachable() < group.majority()) {
      remarks.add(
          shard
              + " has no majority. Start its nodes. If their folders are gone, see 'sketchd cluster recover'");
    } else if (!group.isLeading() && !view.obstacle().isEmpty()) {
      remarks.add("%s is shown as %s sees it: %s".formatted(shard, answer.name(), view.obstacle()));
    }
    Move move = answer.status().move();
    if (move != null) {
      remarks.add(shard + " " + describe(move, answer.status().sentBytes()));
    } else if (survey.slotsOf(view).isEmpty()
        && survey.shards().stream().noneMatch(ShardView::isLost)) {
      remarks.add(shard + " has no slots; 'sketchd cluster rebalance' gives it some");
    }
    if (!answer.status().litter().isEmpty()) {
      remarks.add(
          "%s is removing the keys of %s that it does not own"
              .formatted(shard, Figures.count(answer.status().litter().size(), "slot")));
    }
    return remarks;
  }

  private static String describe(Move move, long sentBytes) {
    String slots = Figures.ranges(move.slots(), MOST_RANGES_SHOWN);
    String partner = StatusReport.shortId(move.partner());
    return move.step().isOfSource()
        ? "is giving slots %s to shard %s: %s, %s sent"
            .formatted(slots, partner, move.step().spelling(), Figures.size(sentBytes))
        : "is taking slots %s from shard %s: %s".formatted(slots, partner, move.step().spelling());
  }

  static String addressesOf(Shard shard) {
    return shard.crew().nodes().stream()
        .map(node -> node.address().forClients())
        .sorted()
        .collect(joining(", "));
  }

  private static String idOf(ShardView view) {
    return StatusReport.shortId(view.shard().id());
  }

  private static List<String> table(List<String> headings, Stream<List<String>> rows) {
    return TextTable.lines(Stream.concat(Stream.of(headings), rows).toList());
  }

  private static List<String> prefixed(String first, List<String> rest) {
    return Stream.concat(Stream.of(first), rest.stream()).toList();
  }
}
