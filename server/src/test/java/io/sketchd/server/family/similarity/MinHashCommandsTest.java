package io.sketchd.server.family.similarity;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class MinHashCommandsTest {
  @RegisterExtension final TestServer server = new TestServer("--io-threads", "1");

  @Test
  void answersUnderBothProtocols() {
    server
        .resp2()
        .expect(
            """
            MINHASH.ADD a x y z => :1
            MINHASH.ADD a z x => :0
            MINHASH.CREATE b => +"OK"
            MINHASH.JACCARD a b => "0"
            MINHASH.JACCARD a a => "1"
            """);
    server
        .resp3()
        .expect(
            """
            MINHASH.ADD b x => #t
            MINHASH.ADD b x => #f
            MINHASH.ADD c y z => #t
            MINHASH.JACCARD b c => ,0
            MINHASH.MERGE d 2 b c => +"OK"
            MINHASH.JACCARD a d => ,1
            MINHASH.MERGE b 1 c => +"OK"
            MINHASH.JACCARD a b => ,1
            """);
    assertThat(server.resp3().call("SKETCH.INFO a"))
        .contains("\"type\" \"minhash\"", "\"error-kind\" \"absolute\"", "\"status\" \"ok\"");
  }

  /** The log holds commands as they were sent, so logs depend on the defaults. */
  @Test
  void keepsItsDefaults() {
    server.resp3().expect("MINHASH.ADD a x\nMINHASH.CREATE b seed 0 hashes 128\nMINHASH.ADD b x");
    server.resp3().expect("MINHASH.JACCARD a b => ,1");
    assertThat(server.resp3().call("MINHASH.INFO a")).startsWith("{\"hashes\" :128 \"items\" :1 ");
  }

  @Test
  void refusesBadInputAndChangesNothing() {
    server
        .resp2()
        .expect(
            """
            MINHASH.ADD a x
            MINHASH.ADD more y
            MINHASH.ADD twin x
            MINHASH.CREATE short HASHES 64
            MINHASH.CREATE secret SEED 7
            SET text x
            MINHASH.CREATE a => -"ERR key already exists"
            MINHASH.CREATE n HASHES 0 => -"ERR HASHES must be an integer from 1 to 4096"
            MINHASH.CREATE n BANDS 4 => -"ERR unknown option 'BANDS'; allowed: HASHES n, SEED n"
            MINHASH.JACCARD a n => -"ERR no such key"
            MINHASH.JACCARD a text => -"WRONGTYPE Operation against a key holding the wrong kind of value"
            MINHASH.JACCARD a short => -"ERR the signatures must have equal numbers of hashes, not 128 and 64"
            MINHASH.MERGE a 2 more secret => -"ERR the signatures must have equal seeds"
            MINHASH.MERGE n 2 more secret => -"ERR the signatures must have equal seeds"
            MINHASH.JACCARD a twin => "1"
            EXISTS n => :0
            """);
  }
}
