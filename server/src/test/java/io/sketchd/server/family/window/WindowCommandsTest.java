package io.sketchd.server.family.window;

import static io.sketchd.server.TestServer.START;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WindowCommandsTest {
  private static final String KEYS =
      """
      BF.RESERVE bf 0.001 100 WINDOW 60
      CMS.INITBYDIM cms 100 4 WINDOW 60
      CMS.INITBYDIM decay 100 4 HALFLIFE 60
      TOPK.RESERVE topk 3 WINDOW 60
      TDIGEST.CREATE td WINDOW 60
      DISTINCT.CREATE distinct WINDOW 60
      SAMPLE.CREATE sample WINDOW 60
      """;
  private static final String ADDS =
      """
      BF.ADD bf a => :1
      CMS.INCRBY cms a 8 => [:8]
      CMS.INCRBY decay a 8 => [:8]
      TOPK.ADD topk a => [$-1]
      TDIGEST.ADD td 5
      DISTINCT.ADD distinct a => :1
      SAMPLE.ADD sample a => :1
      """;

  @RegisterExtension final TestServer server = new TestServer();

  private List<String> answers() {
    return Stream.of(
            "BF.EXISTS bf a",
            "BF.CARD bf",
            "CMS.QUERY cms a",
            "TOPK.LIST topk",
            "TDIGEST.MAX td",
            "DISTINCT.COUNT distinct",
            "SAMPLE.GET sample")
        .map(server.resp2()::call)
        .toList();
  }

  @Test
  void aWriteCountsForTheWindowAcrossRestartsAndIsGoneASliceLater() {
    server.resp2().expect(KEYS + ADDS);
    List<String> present = List.of(":1", ":1", "[:8]", "[\"a\"]", "\"5\"", ":1", "[\"a\"]");
    server.advance(64_999);
    server.restart();
    assertThat(answers()).isEqualTo(present);
    server.resp2().expect("SAVE");
    server.restart();
    assertThat(answers()).isEqualTo(present);

    server.advance(1);
    assertThat(answers()).containsExactly(":0", ":0", "[:0]", "[]", "\"nan\"", ":0", "[]");
    server.resp2().expect("CMS.QUERY decay a => [:4]");
    assertThat(server.resp2().call("SKETCH.INFO topk"))
        .contains("\"type\" \"topk\"", "\"items\" :0");
  }

  @Test
  void aWriteAfterTheClockStepsBackCountsFromTheKeysOwnClock() {
    server.resp2().expect(KEYS + ADDS);
    server.advance(-3_600_000);
    server.resp2().expect("BF.ADD bf b => :1\nBF.ADD bf a => :0\nCMS.INCRBY decay a 2 => [:10]");
    server.advance(3_600_000 + 60_000);
    server.restart();
    server.resp2().expect("BF.MEXISTS bf a b => [:1 :1]\nCMS.QUERY decay a => [:5]");
  }

  @Test
  void renewingIsLoggedAlthoughItAnswersNo() {
    server.resp2().expect(KEYS + ADDS);
    server.advance(50_000);
    server.resp2().expect("BF.ADD bf a => :0\nDISTINCT.ADD distinct a => :0");
    server.advance(50_000);
    server.restart();
    server.resp2().expect("BF.EXISTS bf a => :1\nDISTINCT.COUNT distinct => :1");
  }

  @Test
  void eventTimePartsAndSeries() {
    server
        .resp3()
        .expect(
            """
            CMS.INITBYDIM k 100 4 slices 3 window 30
            WINDOW.AT k 1767225570000 CMS.INCRBY a 1 => [:1]
            WINDOW.AT k 1767225599999 cms.incrby a 2 => [:3]
            WINDOW.LAST k 0.5 CMS.QUERY a => [:2]
            WINDOW.SERIES k CMS.QUERY a => [[:1767225570000 [:1]] [:1767225580000 [:0]] [:1767225590000 [:2]] [:1767225600000 [:0]]]
            WINDOW.AT k 1767225610000 CMS.INCRBY a 4 => [:7]
            WINDOW.LAST k 30 CMS.QUERY a => [:7]
            WINDOW.INFO k => {"window" :30 "slices" :3 "slice-ms" :10000}
            TYPE k => +"CMSk-TYPE"
            """);
    assertThat(server.resp3().call("WINDOW.SERIES k CMS.QUERY a"))
        .endsWith("[:1767225610000 [:4]]]");
  }

  @Test
  void throttle() {
    TestClient client = server.resp2().expect(KEYS + "CMS.THROTTLE cms a 3 COST 2 => [:1 :1 :0]");
    server.advance(10_000);
    client.expect(
        """
        CMS.THROTTLE cms a 3 => [:1 :0 :0]
        CMS.THROTTLE cms a 3 => [:0 :0 :55000]
        CMS.THROTTLE cms a 3 COST 3 => [:0 :0 :65000]
        CMS.THROTTLE cms b 3 COST 4 => [:0 :3 :-1]
        CMS.QUERY cms a b => [:3 :0]
        """);
    server.advance(55_000);
    server.resp3().expect("CMS.THROTTLE cms a 3 => [#t :1 :0]");
  }

  @Test
  void mergesGoSliceBySlice() {
    TestClient client = server.resp2().expect(KEYS + ADDS);
    server.advance(30_000);
    client.expect(
        """
        TDIGEST.CREATE td2 WINDOW 60 COMPRESSION 50
        TDIGEST.ADD td2 1
        TDIGEST.MERGE td2 1 td
        TDIGEST.MERGE td 1 td2 OVERRIDE
        DISTINCT.MERGE distinct2 1 distinct
        DISTINCT.ADD distinct2 b
        DISTINCT.COUNT distinct missing distinct2 => :2
        DISTINCT.COVER 2 distinct distinct2 => [["distinct2" :2]]
        SAMPLE.MERGE sample2 1 sample
        SAMPLE.ADD sample2 b => :2
        TDIGEST.QUANTILE td 0 1 => ["1" "5"]
        """);
    server.advance(40_000);
    client.expect(
        """
        TDIGEST.QUANTILE td 0 1 => ["1" "1"]
        DISTINCT.COUNT distinct2 => :1
        SAMPLE.GET sample2 => ["b"]
        TDIGEST.RESET td
        TDIGEST.MAX td => "nan"
        WINDOW.INFO td => ["window" :60 "slices" :12 "slice-ms" :5000]
        """);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "BF.RESERVE new 0.01 10 WINDOW 0 | WINDOW must be a number of seconds",
        "BF.RESERVE new 0.01 10 WINDOW nan | WINDOW must be",
        "BF.RESERVE new 0.01 10 WINDOW | WINDOW needs a value",
        "BF.RESERVE new 0.01 10 SLICES 4 | SLICES needs WINDOW",
        "BF.RESERVE new 0.01 10 WINDOW 5 SLICES 1025 | SLICES must be an integer from 1 to 1024",
        "BF.RESERVE new 0.01 10 WINDOW 5 BOGUS | unknown option 'BOGUS'",
        "BF.RESERVE new 0.01 10 HALFLIFE 5 | unknown option 'HALFLIFE'",
        "BF.RESERVE new 1e-300 10 WINDOW 5 | error below 1 and at least",
        "BF.RESERVE bf 0.01 10 | item exists",
        "CMS.INITBYDIM new 9 2 WINDOW 5 HALFLIFE 5 | cannot be used together",
        "CMS.INITBYDIM new 9 2 HALFLIFE 5 SLICES 2 | SLICES needs WINDOW",
        "CMS.INITBYDIM new 9 2 HALFLIFE -1 | HALFLIFE must be",
        "CMS.INITBYDIM new 2000000000 100 WINDOW 5 | OOM",
        "TOPK.RESERVE new 3 8 WINDOW 5 | unknown option '8'",
        "TOPK.RESERVE new 16000000 WINDOW 5 | invalid k",
        "TDIGEST.CREATE td | key already exists",
        "TDIGEST.CREATE new WINDOW 5 COMPRESSION | needs a value",
        "WINDOW.AT bf 1767225539999 BF.ADD b | too old",
        "WINDOW.AT bf 1767225605001 BF.ADD b | over a slice ahead",
        "WINDOW.AT decay 1767225605001 CMS.INCRBY b 1 | ahead",
        "WINDOW.AT bf soon BF.ADD b | the time must be",
        "WINDOW.AT bf 1767225600000 BF.EXISTS b | only adds",
        "WINDOW.AT td 1767225600000 TDIGEST.RESET | only adds",
        "WINDOW.AT cms 1767225600000 CMS.THROTTLE a 5 | only adds",
        "WINDOW.AT bf 1767225600000 CMS.INCRBY a 1 | not a command of the key's family",
        "WINDOW.AT bf 1767225600000 DEL | not a command of the key's family",
        "WINDOW.AT bf 1767225600000 WINDOW.AT 1767225600000 BF.ADD b | not a command of",
        "WINDOW.AT bf 1767225600000 FLUSHALL | must work on this one key",
        "WINDOW.AT bf 1767225600000 BF.ADD bf b | wrong number of arguments for 'bf.add'",
        "WINDOW.AT bf 1767225600000 NOPE | unknown command 'NOPE'",
        "WINDOW.AT td 1767225590000 TDIGEST.ADD 1 x | error parsing val",
        "WINDOW.AT plain 1767225600000 TDIGEST.ADD 1 | has no window",
        "WINDOW.AT new 1767225600000 BF.ADD b | no such key",
        "WINDOW.LAST td 0 TDIGEST.MAX | seconds must be",
        "WINDOW.LAST td 61 TDIGEST.MAX | at most the key's window, 60",
        "WINDOW.LAST td 5 TDIGEST.ADD 1 | only reads",
        "WINDOW.LAST decay 5 CMS.QUERY a | no window",
        "WINDOW.LAST distinct 5 DISTINCT.COUNT other | must work on this one key",
        "WINDOW.SERIES td TDIGEST.QUANTILE 2 | quantile should be",
        "WINDOW.SERIES bf BF.EXISTS a | no series",
        "BF.MERGE new 1 bf | filter with a window",
        "BF.SCANDUMP bf 0 | filter with a window",
        "BF.LOADCHUNK bf 1 x | filter with a window",
        "CMS.THROTTLE decay a 5 | needs a sketch with a window",
        "CMS.THROTTLE td a 5 | WRONGTYPE",
        "CMS.THROTTLE new a 5 | ERR no such key",
        "CF.RESERVE new 100 WINDOW 60 | cannot have a window",
        "CMS.THROTTLE cms a -1 | limit must be",
        "CMS.THROTTLE cms a 5 COST 0 | COST must be",
        "CMS.MERGE cms 1 decay | same window or half-life",
        "CMS.MERGE cms 1 cms WEIGHTS -1 | overflow",
        "TDIGEST.MERGE td 1 plain | same window or half-life",
        "TDIGEST.MERGE plain 1 td | same window or half-life",
        "DISTINCT.MERGE distinct 1 other | same window",
        "DISTINCT.COUNT distinct other | same window",
        "SAMPLE.MERGE sample 1 sample | different seeds",
        "SAMPLE.MERGE sample 1 td | WRONGTYPE"
      })
  void badInputIsNamedAndChangesNothing(String command, String cause) {
    TestClient client =
        server
            .resp2()
            .expect(KEYS + ADDS + "TDIGEST.CREATE plain\nDISTINCT.CREATE other WINDOW 30");
    long changes = server.engine().store().persistence().unsavedChanges();
    String key = command.split(" ", -1)[1];
    String stored = client.call("DUMP " + key);

    assertThat(client.call(command)).startsWith("-").contains(cause);
    client.expect("DUMP " + key + " => " + stored);
    assertThat(server.engine().store().persistence().unsavedChanges()).isEqualTo(changes);
  }

  @Test
  void theInnerCommandIsHeldToTheAclsInATransactionToo() {
    server.resp2().expect(KEYS + "ACL SETUSER reader on >secret ~* +@all -bf.add -tdigest.max");
    TestClient client =
        server.connect().expect("AUTH reader secret\nWINDOW.LAST bf 5 BF.EXISTS a => :0");
    String add = "WINDOW.AT bf " + START + " BF.ADD a";

    assertThat(client.call(add)).contains("NOPERM", "'bf.add'");
    assertThat(client.call("WINDOW.SERIES td TDIGEST.MAX")).startsWith("-\"NOPERM");
    assertThat(server.resp2().call("ACL DRYRUN reader " + add)).contains("to run the 'bf.add'");
    assertThat(client.expect("MULTI\nSET other 1").call(add)).startsWith("-\"NOPERM");
    assertThat(client.call("EXEC")).startsWith("-\"EXECABORT");
    client.expect("BF.EXISTS bf a => :0\nEXISTS other => :0");

    client.expect("MULTI\nWINDOW.LAST bf 5 BF.EXISTS a");
    server.resp2().expect("ACL SETUSER reader -bf.exists");
    assertThat(client.call("EXEC")).contains("NOPERM ACLs rules changed");
  }

  @ParameterizedTest
  @ValueSource(strings = {"TOPK.RESERVE k 20000 8 2 0.9", "CMS.INITBYDIM k 100000 2"})
  void aWindowThatCouldNotTakeItsFirstWriteIsNotCreated(String create) {
    TestClient client = server.resp2();
    long limit = Long.parseLong(client.info("used_memory")) + 1_200_000;
    client.expect("CONFIG SET maxmemory " + limit);
    assertThat(client.call(create + " WINDOW 60")).startsWith("-\"OOM");
    client.expect(create);
  }

  @Test
  void aSampleGoesOnWithNewRandomNumbersAfterAMerge() {
    server
        .resp2()
        .expect(
            KEYS
                + """
                SAMPLE.CREATE empty WINDOW 60
                SAMPLE.ADD sample a
                SAMPLE.MERGE sample 1 empty
                SAMPLE.ADD sample a
                SAMPLE.GET sample => ["a" "a"]
                """);
  }

  @Test
  void aNewSliceNeedsMemoryUnlessAnOldOneMakesWay() {
    TestClient client =
        server.resp2().expect("CMS.INITBYDIM k 10000 5 WINDOW 60\nCMS.INCRBY k a 1");
    client.expect("CONFIG SET maxmemory " + (Long.parseLong(client.info("used_memory")) + 10_000));

    assertThat(client.call("WINDOW.AT k " + (START - 5000) + " CMS.INCRBY a 1"))
        .startsWith("-\"OOM");
    client.expect("CMS.INCRBY k a 1 => [:2]");
    server.advance(65_000);
    client.expect("CMS.INCRBY k a 1 => [:1]");
  }
}
