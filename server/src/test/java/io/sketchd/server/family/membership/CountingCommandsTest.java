package io.sketchd.server.family.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CountingCommandsTest {
  @RegisterExtension final TestServer server = new TestServer("--maxmemory", "1mb");

  private void expect(String family, String script) {
    server.resp2().expect(script.replace("X.", family + "."));
  }

  @ParameterizedTest
  @ValueSource(strings = {"CBF", "QF"})
  void countsDeletesAndMerges(String family) {
    expect(
        family,
        """
        X.CREATE f 0.001 100 => +"OK"
        X.ADD f a b a => [:1 :1 :0]
        X.COUNT f a b c => [:2 :1 :0]
        X.DEL f a b c => [:1 :1 :0]
        X.EXISTS f a b => [:1 :0]
        X.MERGE g 2 f f => +"OK"
        X.MERGE g 1 f => +"OK"
        X.COUNT g a => [:3]
        X.EXISTS none a => [:0]
        X.COUNT none a b => [:0 :0]
        HELLO 3
        X.ADD f a z => [#f #t]
        X.EXISTS f z y => [#t #f]
        X.DEL f z z => [#t #f]
        """);
  }

  @ParameterizedTest
  @ValueSource(strings = {"CBF", "QF"})
  void refusesBadInputAndChangesNothing(String family) {
    expect(
        family,
        """
        X.CREATE f 0.01 100 seed 1
        X.CREATE g 0.01 100
        X.ADD g a
        BF.ADD bloom a
        X.CREATE f 0.01 100 => -"ERR key already exists"
        X.CREATE none nan 100 => -"ERR error must be a finite number above 0 and below 1"
        X.CREATE none 0.1 0 => -"ERR capacity must be an integer from 1 to 1099511627776"
        X.CREATE none 0.1 1 SEED => -"ERR SEED needs a value"
        X.DEL none a => -"ERR no such key"
        X.INFO none => -"ERR no such key"
        X.EXISTS bloom a => -"WRONGTYPE Operation against a key holding the wrong kind of value"
        X.MERGE g 2 g f => -"ERR filters to be merged must have the same seed"
        X.COUNT g a => [:1]
        """);
    assertThat(server.resp2().call(family + ".CREATE none 1e-30 1")).contains("ERR", "error");
    assertThat(server.resp2().call(family + ".CREATE none 0.01 1099511627776"))
        .startsWith("-\"OOM");
    expect(family, "EXISTS none => :0");
  }

  @Test
  void onlyAQuotientFilterIsMadeByAnAdd() {
    server
        .resp2()
        .expect(
            """
            CBF.ADD f a => -"ERR no such key"
            QF.ADD f a => [:1]
            CBF.CREATE c 0.01 100 SEED 9
            """);

    assertThat(server.resp2().call("QF.INFO f"))
        .startsWith(
            "[\"error\" \"0.01\" \"capacity\" :1000 \"maxcapacity\" :1073741824 \"items\" :1"
                + " \"slots\" :2048 \"fingerprint-bits\" :37 \"bytes\"");
    assertThat(server.resp2().call("CBF.INFO c"))
        .startsWith(
            "[\"error\" \"0.01\" \"capacity\" :100 \"items\" :0 \"counters\" :976 \"hashes\" :7")
        .doesNotContain("seed");
  }

  @Test
  void aQuotientFilterRefusesWholeWhatWouldPassItsMaximum() {
    server
        .resp2()
        .expect(
            """
            QF.CREATE f 0.01 3 MAXCAPACITY 2 => -"ERR MAXCAPACITY must be an integer from 3 to 1099511627776"
            QF.CREATE f 0.01 1 maxcapacity 3
            QF.ADD f a a => [:1 :0]
            QF.ADD f b c => -"ERR the items would take the filter past its MAXCAPACITY of 3"
            QF.MERGE f 1 f => -"ERR the merge would hold 4 items, and MAXCAPACITY is 3"
            QF.COUNT f a b => [:2 :0]
            QF.ADD f b => [:1]
            """);
    assertThat(server.resp2().call("SKETCH.INFO f")).contains("\"status\" \"full\"");
  }

  @Test
  void aQuotientFilterThatCannotDoubleAddsNoneOfTheItems() {
    server.resp2().expect("QF.CREATE f 1e-9 50000\nQF.ADD f" + " a".repeat(58_981));
    server.resp2().expect("CONFIG SET maxmemory 600kb");

    assertThat(server.resp2().call("QF.ADD f b c")).startsWith("-\"OOM");
    server.resp2().expect("QF.ADD f b => [:1]\nQF.COUNT f a b c => [:58981 :1 :0]");
  }
}
