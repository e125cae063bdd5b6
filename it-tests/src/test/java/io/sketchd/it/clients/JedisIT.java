package io.sketchd.it.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.LongFunction;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.parallel.Isolated;
import redis.clients.jedis.AbstractTransaction;
import redis.clients.jedis.CommandArguments;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Pipeline;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.Response;
import redis.clients.jedis.args.SortedSetOption;
import redis.clients.jedis.bloom.BFInsertParams;
import redis.clients.jedis.bloom.BFReserveParams;
import redis.clients.jedis.bloom.CFReserveParams;
import redis.clients.jedis.bloom.TDigestMergeParams;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.params.ZAddParams;
import redis.clients.jedis.params.ZParams;
import redis.clients.jedis.params.ZRangeParams;
import redis.clients.jedis.resps.Tuple;
import redis.clients.jedis.util.KeyValue;

/** Jedis's typed commands, on a client with default settings. */
@Isolated("by default Jedis waits only two seconds for a reply")
class JedisIT {
  @RegisterExtension static final ClientWarnings warnings = new ClientWarnings("redis.clients");
  @AutoClose static final Sandbox sandbox = new Sandbox();
  @AutoClose static RedisClient jedis;

  private static int port;

  @BeforeAll
  static void connect() throws IOException {
    RunningServer server = sandbox.start();
    port = server.port();
    // A first request loads many classes, so a more patient client makes it.
    try (RespClient first = server.connect()) {
      first.run("HELLO 3");
      first.run("COMMAND");
    }
    jedis = RedisClient.create(RunningServer.HOST, port);
  }

  @BeforeEach
  void flush() {
    jedis.flushAll();
  }

  @Test
  void bloomFilter() {
    jedis.bfReserve("seen", 0.01, 3, BFReserveParams.reserveParams().nonScaling());
    assertThat(jedis.bfAdd("seen", "x")).isTrue();
    assertThat(jedis.bfMAdd("seen", "x", "y")).containsExactly(false, true);
    assertThat(jedis.bfInsert("other", BFInsertParams.insertParams().capacity(50).error(0.1), "x"))
        .containsExactly(true);
    assertThat(jedis.bfInfo("other")).contains(entry("Capacity", 50L));
    assertThat(jedis.bfCard("seen")).isEqualTo(2);

    copy(at -> jedis.bfScanDump("seen", at), (at, data) -> jedis.bfLoadChunk("copy", at, data));
    assertThat(jedis.bfMExists("copy", "y", "z")).containsExactly(true, false);
    assertThat(jedis.bfExists("copy", "x")).isTrue();
  }

  @Test
  void cuckooFilter() {
    jedis.cfReserve("seen", 64, CFReserveParams.reserveParams().bucketSize(8));
    assertThat(jedis.cfAddNx("seen", "x")).isTrue();
    assertThat(jedis.cfAdd("seen", "x")).isTrue();
    assertThat(jedis.cfInsertNx("seen", "x", "y")).containsExactly(false, true);
    assertThat(jedis.cfInsert("seen", "z")).containsExactly(true);
    assertThat(jedis.cfDel("seen", "absent")).isFalse();
    assertThat(jedis.cfInfo("seen"))
        .contains(entry("Bucket size", 8L), entry("Number of items inserted", 4L));

    copy(at -> jedis.cfScanDump("seen", at), (at, data) -> jedis.cfLoadChunk("copy", at, data));
    assertThat(jedis.cfCount("copy", "x")).isEqualTo(2);
    assertThat(jedis.cfMExists("copy", "z", "absent")).containsExactly(true, false);
  }

  @Test
  void countMinSketch() {
    jedis.cmsInitByDim("hour", 200, 4);
    jedis.cmsInitByProb("day", 0.01, 0.1);
    assertThat(jedis.cmsIncrBy("hour", "x", 21)).isEqualTo(21);
    assertThat(jedis.cmsMerge("day", Map.of("hour", 2L))).isEqualTo("OK");
    assertThat(jedis.cmsQuery("day", "x", "y")).containsExactly(42L, 0L);
    assertThat(jedis.cmsInfo("day"))
        .containsOnly(entry("width", 200L), entry("depth", 4L), entry("count", 42L));
  }

  @Test
  void topK() {
    jedis.topkReserve("top", 2);
    assertThat(jedis.topkAdd("top", "x", "y", "x")).containsOnlyNulls().hasSize(3);
    assertThat(jedis.topkIncrBy("top", "z", 7)).isEqualTo("y");
    assertThat(jedis.topkQuery("top", "y", "z")).containsExactly(false, true);
    assertThat(jedis.topkList("top")).containsExactly("z", "x");
    assertThat(jedis.topkListWithCount("top")).containsExactly(entry("z", 7L), entry("x", 2L));
    assertThat(jedis.topkInfo("top")).contains(entry("k", 2L)).containsKeys("width", "decay");
  }

  @Test
  void tDigest() {
    jedis.tdigestCreate("part");
    assertThat(jedis.tdigestQuantile("part", 0.5)).containsExactly(Double.NaN);
    jedis.tdigestAdd("part", 1.5, 2.5, 3.5);
    jedis.tdigestMerge(TDigestMergeParams.mergeParams().compression(300), "all", "part");
    assertThat(jedis.tdigestReset("part")).isEqualTo("OK");
    assertThat(jedis.tdigestMax("part")).isNaN();
    assertThat(jedis.tdigestInfo("all"))
        .contains(entry("Compression", 300L), entry("Observations", 3L));
    assertThat(jedis.tdigestMin("all")).isEqualTo(1.5);
    assertThat(jedis.tdigestCDF("all", 2.5)).containsExactly(0.5);
    assertThat(jedis.tdigestTrimmedMean("all", 0, 1)).isEqualTo(2.5);
    assertThat(jedis.tdigestRank("all", 3.5)).isEqualTo(jedis.tdigestRevRank("all", 1.5));
    assertThat(jedis.tdigestByRank("all", 0, 3)).containsExactly(1.5, Double.POSITIVE_INFINITY);
    assertThat(jedis.tdigestByRevRank("all", 0)).containsExactly(3.5);
  }

  @Test
  void windowedFilter() {
    call("BF.RESERVE seen 0.001 100 WINDOW 3600");
    call("WINDOW.AT seen " + minutesAgo(30) + " BF.ADD old");
    assertThat(jedis.bfAdd("seen", "x")).isTrue();
    assertThat(jedis.bfMAdd("seen", "x", "y")).containsExactly(false, true);
    assertThat(jedis.bfInsert("seen", "y", "z")).containsExactly(false, true);
    assertThat(jedis.bfMExists("seen", "old", "z", "absent")).containsExactly(true, true, false);
    assertThat(jedis.bfCard("seen")).isEqualTo(4);
    assertThat(jedis.bfInfo("seen"))
        .contains(entry("Capacity", 100L), entry("Number of items inserted", 4L));
  }

  @Test
  void windowedDigest() {
    call("TDIGEST.CREATE latency WINDOW 3600");
    call("WINDOW.AT latency " + minutesAgo(30) + " TDIGEST.ADD 900");
    assertThat(jedis.tdigestAdd("latency", 10, 20)).isEqualTo("OK");
    assertThat(jedis.tdigestQuantile("latency", 0, 0.5, 1)).containsExactly(10.0, 20.0, 900.0);
    assertThat(jedis.tdigestCDF("latency", 20)).containsExactly(0.5);
    assertThat(jedis.tdigestTrimmedMean("latency", 0, 1)).isEqualTo(310);
    assertThat(jedis.tdigestInfo("latency")).contains(entry("Observations", 3L));
  }

  @Test
  void whatLeavesTheWindowIsForgotten() {
    call("BF.RESERVE seen 0.001 100 WINDOW 0.05");
    call("TDIGEST.CREATE latency WINDOW 0.05");
    assertThat(jedis.bfAdd("seen", "x")).isTrue();
    assertThat(jedis.tdigestAdd("latency", 900)).isEqualTo("OK");

    Patience.await("the filter to forget").until(() -> !jedis.bfExists("seen", "x"));
    Patience.await("the digest to forget").until(() -> Double.isNaN(jedis.tdigestMax("latency")));

    assertThat(jedis.bfAdd("seen", "x")).isTrue();
    assertThat(jedis.tdigestQuantile("latency", 0.99)).containsExactly(Double.NaN);
  }

  @Test
  void sortedSetMembersAndRanges() {
    Tuple last = new Tuple("z", Double.POSITIVE_INFINITY);
    assertThat(jedis.zadd("board", Map.of("x", -0.5, "y", 3.0, "z", last.getScore()))).isEqualTo(3);
    assertThat(jedis.zaddIncr("board", 1, "y", ZAddParams.zAddParams().xx())).isEqualTo(4);
    assertThat(jedis.zscore("board", "absent")).isNull();
    assertThat(jedis.zrankWithScore("board", "y")).isEqualTo(KeyValue.of(1L, 4.0));
    assertThat(jedis.zrangeWithScores("board", ZRangeParams.zrangeParams(0, 1).rev()))
        .containsExactly(last, new Tuple("y", 4.0));
    assertThat(jedis.zrange("board", ZRangeParams.zrangeByScoreParams(0, 9).limit(0, 1)))
        .containsExactly("y");
    assertThat(jedis.zlexcount("board", "-", "+")).isEqualTo(3);
    assertThat(jedis.zscan("board", "0").getResult()).hasSize(3).contains(last);
    assertThat(jedis.zrandmemberWithScores("board", 9)).hasSize(3).contains(last);
    assertThat(jedis.zremrangeByScore("board", -1, 4)).isEqualTo(2);
  }

  @Test
  void sortedSetAlgebraAndPops() {
    jedis.zadd("one", Map.of("x", 1.0, "y", 5.0));
    jedis.zadd("two", Map.of("y", 2.0, "z", 3.0));
    ZParams least = new ZParams().aggregate(ZParams.Aggregate.MIN);
    assertThat(jedis.zunionWithScores(least, "one", "two"))
        .containsExactly(new Tuple("x", 1.0), new Tuple("y", 2.0), new Tuple("z", 3.0));
    assertThat(jedis.zinterstore("both", "one", "two")).isEqualTo(1);
    assertThat(jedis.zpopmin("both")).isEqualTo(new Tuple("y", 7.0));
    assertThat(jedis.zpopmin("both")).isNull();
    assertThat(jedis.bzpopmax(1, "both", "one")).isEqualTo(KeyValue.of("one", new Tuple("y", 5.0)));
    assertThat(jedis.bzmpop(1, SortedSetOption.MAX, 1, "two"))
        .isEqualTo(KeyValue.of("two", List.of(new Tuple("z", 3.0))));
    assertThat(jedis.bzpopmin(0.01, "both")).isNull();
  }

  @Test
  void pipelineGoesOnAfterAnError() {
    try (Pipeline pipeline = jedis.pipelined()) {
      pipeline.pfadd("visitors", "x", "y");
      Response<Boolean> wrongType = pipeline.bfAdd("visitors", "x");
      Response<Long> count = pipeline.pfcount("visitors");
      pipeline.sync();

      assertThatThrownBy(wrongType::get).isInstanceOf(JedisDataException.class);
      assertThat(count.get()).isEqualTo(2);
    }
  }

  @Test
  void transactionFailsWhenAWatchedKeyChanges() {
    try (AbstractTransaction transaction = jedis.transaction(false)) {
      transaction.watch("seen");
      jedis.bfAdd("seen", "x");
      transaction.multi();
      transaction.bfAdd("seen", "y");

      assertThat(transaction.exec()).isNull();
    }
    assertThat(jedis.bfExists("seen", "y")).isFalse();
  }

  @Test
  void serverRepliesParse() {
    try (Jedis admin = new Jedis(RunningServer.HOST, port)) {
      assertThat(admin.commandInfo("zadd").get("zadd").getArity()).isEqualTo(-4);
      assertThat(admin.commandDocs("zadd").get("zadd").getSummary()).isNotBlank();
      assertThat(admin.moduleList()).anyMatch(module -> module.getName().equals("bf"));
      assertThat(admin.configGet("bf-error-rate")).containsOnly(entry("bf-error-rate", "0.01"));
    }
  }

  /** Sends a command that Jedis has no method for. */
  private static void call(String line) {
    List<String> words = List.of(line.split(" "));
    CommandArguments command = new CommandArguments(() -> words.get(0).getBytes(UTF_8));
    jedis.executeCommand(command.addObjects(words.subList(1, words.size())));
  }

  private static long minutesAgo(int minutes) {
    return Instant.now().minus(Duration.ofMinutes(minutes)).toEpochMilli();
  }

  private static void copy(
      LongFunction<Map.Entry<Long, byte[]>> scanDump, BiConsumer<Long, byte[]> loadChunk) {
    for (var chunk = scanDump.apply(0);
        chunk.getKey() != 0;
        chunk = scanDump.apply(chunk.getKey())) {
      loadChunk.accept(chunk.getKey(), chunk.getValue());
    }
  }
}
