package io.sketchd.it.clients;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The redis-cli that is on the PATH, if there is one. */
class RedisCliIT {
  @AutoClose final Sandbox sandbox = new Sandbox();
  private RunningServer server;

  @BeforeEach
  void start() {
    assumeTrue(Scripts.isOnPath("redis-cli"), "redis-cli is not installed");
    server = sandbox.start();
  }

  @Test
  void everyFamilyComesBackAfterARestart() {
    String writes =
        """
        BF.ADD seen "two words"
        CMS.INITBYDIM hits 2000 5
        CMS.INCRBY hits /home 42
        PFADD visitors a b c
        TDIGEST.CREATE latency
        TDIGEST.ADD latency 1.5 2.5 3.5
        ZADD board 0.25 low 7 high
        SHUTDOWN
        """;
    assertThat(cli(writes).lines()).containsExactly("1", "OK", "42", "1", "OK", "OK", "2");
    assertThat(server.program().awaitExit()).isZero();
    server = sandbox.start();

    String reads =
        """
        BF.MEXISTS seen "two words" other
        CMS.QUERY hits /home
        PFCOUNT visitors
        TDIGEST.QUANTILE latency 0.5
        ZSCORE board low
        """;
    assertThat(cli(reads, "--no-raw"))
        .isEqualTo(
            """
            1) (integer) 1
            2) (integer) 0
            1) (integer) 42
            (integer) 3
            1) "2.5"
            "0.25"
            """);
    assertThat(cli(reads, "--no-raw", "-3"))
        .isEqualTo(
            """
            1) (true)
            2) (false)
            1) (integer) 42
            (integer) 3
            1) (double) 2.5
            (double) 0.25
            """);
  }

  @Test
  void pipesKeysInAndSurveysThem() {
    List<String> keys = IntStream.range(0, 1000).mapToObj(i -> "board:" + i).toList();
    String writes =
        keys.stream().map(key -> "ZADD " + key + " 1 a\r\n").collect(joining())
            + "ZADD board:7 2 b 3 c\r\nBF.RESERVE seen 0.01 100000\r\n";

    assertThat(cli(writes, "--pipe")).contains("errors: 0, replies: 1002");
    assertThat(cli("", "--scan", "--pattern", "board:*").lines())
        .containsExactlyInAnyOrderElementsOf(keys);
    assertThat(cli("", "--bigkeys")).containsPattern("zset found .*board:7.* has 3 members");
    assertThat(cli("", "--memkeys"))
        .containsPattern("MBbloom-- found .*seen.* has 1[0-9]{5} bytes");
  }

  private String cli(String input, String... options) {
    List<String> command = new ArrayList<>(List.of("redis-cli", "-p", "" + server.port()));
    command.addAll(List.of(options));
    Program program = sandbox.run(command, input);
    assertThat(program.awaitExit()).as("%s", program).isZero();
    assertThat(program.errorLines()).isEmpty();
    return program.output();
  }
}
