package io.sketchd.server.family.sampling;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SampleCommandsTest {
  private static final String LETTERS = " a b c d e f g h i j k l m n o p q r s t u v w x y z";

  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void offersDrawsAndMerges() {
    server
        .resp3()
        .expect(
            """
            sample.create a seed 1 size 2 => +"OK"
            SAMPLE.GET a => []
            SAMPLE.ADD a one => :1
            SAMPLE.WADD a tiny 5e-324 huge 1e308 => :3
            SAMPLE.GET a => ["huge" "one"]
            SAMPLE.GET a count 1 => ["huge"]
            SAMPLE.CREATE b SIZE 2
            SAMPLE.WADD b large 1e100 => :1
            SAMPLE.MERGE c 2 a b => +"OK"
            SAMPLE.GET c COUNT 9999999999 => ["huge" "large"]
            SAMPLE.ADD c more => :5
            SAMPLE.WADD made x 2 => :1
            TYPE made => +"sample"
            """);
    assertThat(server.resp2().call("SAMPLE.INFO made"))
        .startsWith("[\"size\" :100 \"held\" :1 \"offered\" :1 ");
  }

  @Test
  void seedsAreRandomUnlessGivenAndANewDestinationGetsItsOwn() {
    TestClient client = server.resp2();
    client.expect("SAMPLE.CREATE a SEED 1\nSAMPLE.CREATE twin SEED 1\nSAMPLE.CREATE random");
    client.expect("SAMPLE.MERGE merged 1 a\nSAMPLE.CREATE other");
    for (String key : "a twin random other merged made".split(" ", -1)) {
      client.expect("SAMPLE.ADD " + key + LETTERS);
    }

    client.expect("SAMPLE.GET twin => " + client.call("SAMPLE.GET a"));
    assertThat("a random other merged made".split(" ", -1))
        .extracting(key -> client.call("SAMPLE.GET " + key))
        .doesNotHaveDuplicates();
  }

  @Test
  void refusesToCountAStreamTwice() {
    TestClient client = server.resp2();
    client.expect("SAMPLE.CREATE a SEED 1\nSAMPLE.CREATE twin SEED 1\nSAMPLE.ADD a x");
    client.expect("SAMPLE.ADD b y\nSAMPLE.MERGE done 1 a");
    String stored = client.call("DUMP done");

    for (String merge :
        new String[] {"new 2 a a", "new 3 b a twin", "a 1 a", "done 2 b a", "new 2 done a"}) {
      assertThat(client.call("SAMPLE.MERGE " + merge)).as(merge).contains("different seeds");
    }
    client.expect("EXISTS new => :0\nDUMP done => " + stored);
  }

  @Test
  void namesWhatIsWrongAndChangesNothing() {
    server
        .resp2()
        .expect(
            """
            SAMPLE.CREATE k SIZE 0 => -"ERR SIZE must be an integer from 1 to 1000000"
            SAMPLE.CREATE k 10 => -"ERR unknown option '10'; allowed: SIZE n, SEED n, WINDOW seconds, SLICES n"
            SAMPLE.WADD k a 1 b 0 => -"ERR weight must be a finite number above 0"
            SAMPLE.WADD k a nan => -"ERR weight must be a finite number above 0"
            SAMPLE.WADD k a 1 b => -"ERR wrong number of arguments for 'sample.wadd' command"
            SAMPLE.GET k => -"ERR no such key"
            SAMPLE.ADD k a => :1
            SAMPLE.WADD k b 1 c inf => -"ERR weight must be a finite number above 0"
            SAMPLE.GET k COUNT -1 => -"ERR COUNT must be an integer from 1 to 9223372036854775807"
            SAMPLE.CREATE k => -"ERR key already exists"
            SAMPLE.CREATE small SIZE 5
            SAMPLE.MERGE k 1 small => -"ERR samples must have equal sizes to be merged, not 100 and 5"
            SAMPLE.GET k => ["a"]
            """);
  }

  @Test
  void needsRoomOnlyForWhatItMayKeep() {
    server.restart("--maxmemory", "200kb");
    TestClient client = server.resp2().expect("SAMPLE.CREATE large SIZE 1000000");
    String items = LETTERS.repeat(200);

    assertThat(client.call("SAMPLE.ADD large" + items)).startsWith("-\"OOM");
    client.expect("SAMPLE.GET large => []\nSAMPLE.ADD small" + items + " => :5200");
  }
}
