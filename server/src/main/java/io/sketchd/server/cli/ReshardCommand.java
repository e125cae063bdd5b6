package io.sketchd.server.cli;

import io.sketchd.server.cli.Mover.Stock;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** {@code sketchd cluster rebalance} and {@code drain}: plan, say so, and move. */
final class ReshardCommand {
  private static final String DRY_RUN = "--dry-run";

  private final boolean isDryRun;
  private final Survey survey;
  private final String ownId;
  private final Mover mover;
  private final Consumer<String> out;

  ReshardCommand(
      String name, List<String> arguments, Map<String, String> environment, Consumer<String> out)
      throws IOException {
    isDryRun = arguments.contains(DRY_RUN);
    List<String> rest = arguments.stream().filter(word -> !word.equals(DRY_RUN)).toList();
    String usage = "cluster %s ADDRESS [%s]".formatted(name, DRY_RUN);
    survey = Survey.of(ServerOptions.parse(rest, 0, usage).remote(environment));
    ownId = survey.ownId();
    mover = new Mover(survey, out);
    this.out = out;
  }

  void rebalance() throws IOException {
    Stock stock = mover.takeStock();
    Plan plan = Planner.rebalance(stock.shards(), stock.usage());
    String measure =
        plan.isByMemory()
            ? "by their data, as a share of maxmemory"
            : "by their number of slots, as they hold little data";
    if (plan.transfers().isEmpty()) {
      out.accept("Nothing to move: the shards are as even as their slots allow, " + measure);
      return;
    }
    out.accept("Evening out the shards " + measure);
    if (announce(plan)) {
      mover.carryOut(plan);
      out.accept("The cluster is balanced");
    }
  }

  void drain() throws IOException {
    Shard own = survey.shard(ownId);
    String nodes = ClusterReport.addressesOf(own);
    if (!own.claim().isRetired()) {
      Stock stock = mover.takeStock();
      Holding leaving =
          stock.shards().stream()
              .filter(shard -> shard.id().equals(ownId))
              .findAny()
              .orElseThrow(
                  () -> new IOException("somebody else has just drained it; run this again"));
      Plan plan = Planner.drain(stock.shards(), leaving, stock.usage());
      out.accept("Draining the shard of " + nodes);
      if (!announce(plan)) {
        return;
      }
      mover.carryOut(plan);
    }
    if (!isDryRun) {
      mover.retire(ownId);
    }
    out.accept("The shard has left the cluster. Its nodes can be stopped: " + nodes);
  }

  /** Prints a plan, and tells whether to carry it out. */
  private boolean announce(Plan plan) {
    SlotSet slots = plan.movedSlots();
    if (!slots.isEmpty()) {
      out.accept("");
      plan.lines().forEach(out);
      out.accept("");
    }
    String total =
        "%s, with %s and %s"
            .formatted(
                Figures.count(slots.size(), "slot"),
                Figures.count(plan.usage().keys(slots), "key"),
                Figures.size(plan.usage().bytes(slots)));
    if (isDryRun) {
      out.accept("Without --dry-run this would move " + total);
    } else if (!slots.isEmpty()) {
      out.accept("Moving " + total + ". It is safe to interrupt this, and to run it again");
    }
    return !isDryRun;
  }
}
