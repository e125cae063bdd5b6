package io.sketchd.benchmarks.server;

import static io.sketchd.benchmarks.server.Cores.UNKNOWN;
import static io.sketchd.benchmarks.server.Cores.parse;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class PinningTest {
  @Test
  void readsLinuxLists() {
    assertThat(parse("\t0-2,8,10-11\n").numbers()).containsExactly(0, 1, 2, 8, 10, 11);
  }

  @Test
  void theLoadAvoidsTheServersCoreAndItsSibling() {
    assertThat(Pinning.coreForLoad(parse("0-3"), parse("0"), parse("0-1"))).hasToString("2");
    assertThat(Pinning.coreForLoad(parse("0-1"), parse("0"), parse("0-1"))).hasToString("1");
    assertThat(Pinning.coreForLoad(parse("0-1"), parse("1"), UNKNOWN)).hasToString("0");
    assertThat(Pinning.coreForLoad(parse("0-1"), parse("0-1"), UNKNOWN)).isEqualTo(UNKNOWN);
  }

  @Test
  void acceptsTheMethod() {
    assertThat(faults(parse("0"), parse("0"), parse("1"))).isEmpty();
  }

  @Test
  void namesEachDeparture() {
    assertThat(faults(parse("0"), UNKNOWN, parse("1")))
        .containsExactly("the cores of peer cannot be seen from here");
    assertThat(faults(parse("0"), parse("2"), parse("1")))
        .containsExactly("the servers are on different cores, {ours=0, peer=2}");
    assertThat(faults(parse("0-1"), parse("0-1"), parse("2")))
        .containsExactly(
            "ours may run on cores 0,1, not on one", "peer may run on cores 0,1, not on one");
    assertThat(faults(parse("0"), parse("0"), parse("0")))
        .containsExactly("the load shares a core with a server");
    assertThat(faults(parse("0"), parse("0"), parse("1-2")))
        .containsExactly("the load is not on one core");
  }

  @Test
  void aGroupSharesTwoCoresWithItsPeerAndTheLoad() {
    assertThat(Pinning.sharingFaults(Map.of("peer", parse("0-1")), parse("0,1"))).isEmpty();
    assertThat(Pinning.sharingFaults(Map.of("peer", parse("0")), parse("0-2")))
        .containsExactly(
            "the load and sketchd may run on cores 0,1,2, not on two",
            "peer is on cores 0, and the load on 0,1,2");
  }

  private static List<String> faults(Cores ours, Cores peer, Cores load) {
    return Pinning.faults(new TreeMap<>(Map.of("ours", ours, "peer", peer)), load);
  }
}
