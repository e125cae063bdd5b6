package io.sketchd.server.cli;

import io.sketchd.server.cli.ShardView.Answer;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;

/** {@code sketchd cluster adopt}: gives a lost shard's slots to the one that has its addresses. */
final class AdoptCommand {
  private static final int MOST_RANGES_SHOWN = 8;

  private AdoptCommand() {}

  static void run(Remote remote, Consumer<String> out) throws IOException {
    Survey survey = Survey.of(remote);
    String ownId = survey.ownId();
    List<ShardView> lost = survey.shards().stream().filter(ShardView::isLost).toList();
    List<ShardView> replaced =
        lost.stream().filter(view -> survey.atlas().succeeds(ownId, view.shard())).toList();
    SlotSet slots = replaced.stream().map(survey::slotsOf).reduce(survey.unowned(), SlotSet::plus);
    if (replaced.isEmpty() && slots.isEmpty()) {
      throw new IOException(
          lost.isEmpty()
              ? "there is nothing to adopt: a shard is lost only once its nodes run again as a new one"
              : "only the shard at a lost one's addresses can adopt it; name one of "
                  + ClusterReport.addressesOf(lost.get(0).shard()));
    }
    Answer leader = new Mover(survey, out).awaitRest(ownId);
    leader.remote().changeShard("ADOPT");
    out.accept(
        "The shard of %s has adopted %s: %s"
            .formatted(
                leader.name(),
                Figures.count(slots.size(), "slot"),
                Figures.ranges(slots, MOST_RANGES_SHOWN)));
    out.accept(
        "Every key that they held is lost, unless it was in a backup or a recovered folder that this"
            + " shard was started on. Start no node on one of the lost shard's folders again");
  }
}
