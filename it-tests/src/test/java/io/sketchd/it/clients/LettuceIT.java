package io.sketchd.it.clients;

import static io.lettuce.core.ScoredValue.just;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.lettuce.core.KeyValue;
import io.lettuce.core.Limit;
import io.lettuce.core.Range;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisURI;
import io.lettuce.core.ScanIterator;
import io.lettuce.core.ZAddArgs;
import io.lettuce.core.ZAggregateArgs;
import io.lettuce.core.ZPopArgs;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.models.command.CommandDetail;
import io.lettuce.core.models.command.CommandDetailParser;
import io.lettuce.core.probabilistic.BfInfoValue;
import io.lettuce.core.probabilistic.CMSInfoValue;
import io.lettuce.core.probabilistic.CfInfoValue;
import io.lettuce.core.probabilistic.IncrementPair;
import io.lettuce.core.probabilistic.MergePair;
import io.lettuce.core.probabilistic.ScanDumpValue;
import io.lettuce.core.probabilistic.TDigestInfoValue;
import io.lettuce.core.probabilistic.TopKInfoValue;
import io.lettuce.core.probabilistic.TopKListValue;
import io.lettuce.core.probabilistic.arguments.BfInsertArgs;
import io.lettuce.core.probabilistic.arguments.BfReserveArgs;
import io.lettuce.core.probabilistic.arguments.CfInsertArgs;
import io.lettuce.core.probabilistic.arguments.CfReserveArgs;
import io.lettuce.core.probabilistic.arguments.TDigestMergeArgs;
import io.lettuce.core.probabilistic.arguments.TopKReserveArgs;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Lettuce's typed commands, on a connection with default settings. */
@SuppressWarnings("unchecked") // Lettuce takes generic varargs.
class LettuceIT {
  @RegisterExtension static final ClientWarnings warnings = new ClientWarnings("io.lettuce");
  @AutoClose static final Sandbox sandbox = new Sandbox();

  private static RedisClient lettuce;
  private static RedisCommands<String, String> redis;

  @BeforeAll
  static void connect() {
    lettuce = RedisClient.create(RedisURI.create(RunningServer.HOST, sandbox.start().port()));
    redis = lettuce.connect().sync();
  }

  /** The client goes before the server does, or it would try to reconnect. */
  @AfterAll
  static void disconnect() {
    lettuce.close();
  }

  @BeforeEach
  void flush() {
    redis.flushall();
  }

  @Test
  void bloomFilter() {
    assertThat(redis.bfReserve("f", 0.001, 2, new BfReserveArgs().expansion(4))).isEqualTo("OK");
    assertThat(redis.bfAdd("f", "a")).isTrue();
    assertThat(redis.bfMAdd("f", "a", "b", "c")).containsExactly(false, true, true);
    assertThat(redis.bfInsert("f", new BfInsertArgs().noCreate(), "c", "d"))
        .containsExactly(false, true);
    assertThat(redis.bfExists("f", "z")).isFalse();
    assertThat(redis.bfCard("f")).isEqualTo(4);
    assertThat(redis.bfInfo("f"))
        .returns(10L, BfInfoValue::getCapacity)
        .returns(2L, BfInfoValue::getNumberOfFilters)
        .returns(4L, BfInfoValue::getNumberOfItemsInserted)
        .returns(4L, BfInfoValue::getExpansionRate);

    for (ScanDumpValue chunk = redis.bfScanDump("f", 0);
        chunk.getIterator() != 0;
        chunk = redis.bfScanDump("f", chunk.getIterator())) {
      redis.bfLoadChunk("copy", chunk.getIterator(), chunk.getData());
    }
    assertThat(redis.bfMExists("copy", "a", "d", "z")).containsExactly(true, true, false);
  }

  @Test
  void cuckooFilter() {
    redis.cfReserve("f", 1000, new CfReserveArgs().bucketSize(4).maxIterations(50).expansion(2));
    assertThat(redis.cfAdd("f", "a")).isTrue();
    assertThat(redis.cfAddNx("f", "a")).isFalse();
    assertThat(redis.cfInsert("f", new CfInsertArgs().noCreate(), "a", "b"))
        .containsExactly(true, true);
    assertThat(redis.cfInsertNx("f", "b", "c")).containsExactly(false, true);
    assertThat(redis.cfCount("f", "a")).isEqualTo(2);
    assertThat(redis.cfDel("f", "b")).isTrue();
    assertThat(redis.cfExists("f", "b")).isFalse();
    assertThat(redis.cfInfo("f"))
        .returns(256L, CfInfoValue::getNumberOfBuckets)
        .returns(3L, CfInfoValue::getNumberOfItemsInserted)
        .returns(1L, CfInfoValue::getNumberOfItemsDeleted)
        .returns(50L, CfInfoValue::getMaxIterations);

    ScanDumpValue header = redis.cfScanDump("f", 0);
    ScanDumpValue table = redis.cfScanDump("f", header.getIterator());
    assertThat(redis.cfScanDump("f", table.getIterator()).getIterator()).isZero();
    redis.cfLoadChunk("copy", header.getIterator(), header.getData());
    redis.cfLoadChunk("copy", table.getIterator(), table.getData());
    assertThat(redis.cfMExists("copy", "a", "b", "c")).containsExactly(true, false, true);
  }

  @Test
  void countMinSketch() {
    redis.cmsInitByProb("one", 0.001, 0.01);
    redis.cmsInitByDim("sum", 2000, 7);
    assertThat(redis.cmsIncrBy("one", IncrementPair.of("a", 5), IncrementPair.of("b", 1)))
        .containsExactly(5L, 1L);
    redis.cmsMerge("sum", MergePair.of("one", 3));
    assertThat(redis.cmsQuery("sum", "a", "b", "c")).containsExactly(15L, 3L, 0L);
    assertThat(redis.cmsInfo("sum"))
        .returns(2000L, CMSInfoValue::getWidth)
        .returns(7L, CMSInfoValue::getDepth)
        .returns(18L, CMSInfoValue::getCount);
  }

  @Test
  void topK() {
    redis.topKReserve("t", 2, new TopKReserveArgs().width(100).depth(4).decay(0.5));
    assertThat(redis.topKAdd("t", "a", "a", "b")).containsExactly(null, null, null);
    assertThat(redis.topKIncrBy("t", "c", 10)).containsExactly("b");
    assertThat(redis.topKQuery("t", "a", "b")).containsExactly(true, false);
    assertThat(redis.topKList("t")).containsExactly("c", "a");
    assertThat(redis.topKList("t", true))
        .extracting(TopKListValue::getName, TopKListValue::getCount)
        .containsExactly(tuple("c", 10L), tuple("a", 2L));
    assertThat(redis.topKInfo("t"))
        .returns(2L, TopKInfoValue::getK)
        .returns(100L, TopKInfoValue::getWidth)
        .returns(0.5, TopKInfoValue::getDecay);
  }

  @Test
  void tDigest() {
    redis.tdigestCreate("d", 200);
    assertThat(redis.tdigestMin("d")).isNaN();
    redis.tdigestAdd("d", 10, 20, 30, 40, 50);
    assertThat(redis.tdigestMax("d")).isEqualTo(50);
    assertThat(redis.tdigestQuantile("d", 0, 0.5)).containsExactly(10.0, 30.0);
    assertThat(redis.tdigestCDF("d", 5, 30, 99)).containsExactly(0.0, 0.5, 1.0);
    assertThat(redis.tdigestRank("d", 5, 20)).containsExactly(-1L, 1L);
    assertThat(redis.tdigestRevRank("d", 20, 99)).containsExactly(3L, -1L);
    assertThat(redis.tdigestByRank("d", 1, 5)).containsExactly(20.0, Double.POSITIVE_INFINITY);
    assertThat(redis.tdigestByRevRank("d", 1, 5)).containsExactly(40.0, Double.NEGATIVE_INFINITY);
    assertThat(redis.tdigestTrimmedMean("d", 0.2, 0.8)).isEqualTo(30);
    redis.tdigestMerge("twice", new TDigestMergeArgs().compression(50).override(), "d", "d");
    assertThat(redis.tdigestInfo("twice"))
        .returns(50L, TDigestInfoValue::getCompression)
        .returns(10L, TDigestInfoValue::getObservations);
    redis.tdigestReset("d");
    assertThat(redis.tdigestInfo("d").getObservations()).isZero();
  }

  @Test
  void hyperLogLog() {
    assertThat(redis.pfadd("mon", "a", "b")).isEqualTo(1);
    redis.pfadd("tue", "b", "c");
    assertThat(redis.pfmerge("week", "mon", "tue")).isEqualTo("OK");
    assertThat(redis.pfcount("week")).isEqualTo(3);
  }

  @Test
  @SuppressWarnings("deprecation") // Applications still use the older range commands.
  void sortedSetMembersAndRanges() {
    assertThat(redis.zadd("z", just(1, "a"), just(2.5, "b"), just(4, "c"))).isEqualTo(3);
    assertThat(redis.zadd("z", ZAddArgs.Builder.gt().ch(), just(0, "a"), just(5, "c")))
        .isEqualTo(1);
    assertThat(redis.zaddincr("z", ZAddArgs.Builder.nx(), 1, "a")).isNull();
    assertThat(redis.zincrby("z", 0.25, "a")).isEqualTo(1.25);
    assertThat(redis.zmscore("z", "b", "none")).containsExactly(2.5, null);
    assertThat(redis.zrevrankWithScore("z", "b")).isEqualTo(just(2.5, 1L));
    assertThat(redis.zcount("z", Range.create(2, 5))).isEqualTo(2);
    assertThat(redis.zrevrangebyscoreWithScores("z", Range.unbounded(), Limit.create(1, 1)))
        .containsExactly(just(2.5, "b"));
    assertThat(redis.zrangebylex("z", Range.create("b", "z"))).containsExactly("b", "c");
    List<?> all = redis.zrangeWithScores("z", 0, -1);
    assertThat(all).isEqualTo(List.of(just(1.25, "a"), just(2.5, "b"), just(5, "c")));
    assertThat(ScanIterator.zscan(redis, "z").stream()).hasSize(3).allMatch(all::contains);
    assertThat(redis.zrandmemberWithScores("z", -5)).hasSize(5).allMatch(all::contains);
    assertThat(redis.zremrangebyrank("z", 0, 1)).isEqualTo(2);
  }

  @Test
  void sortedSetAlgebraAndPops() {
    redis.zadd("x", just(1, "a"), just(2, "b"));
    redis.zadd("y", just(10, "b"), just(20, "c"));
    assertThat(redis.zinterWithScores(ZAggregateArgs.Builder.weights(2, 1), "x", "y"))
        .containsExactly(just(14, "b"));
    assertThat(redis.zdiffWithScores("x", "y")).containsExactly(just(1, "a"));
    assertThat(redis.zintercard("x", "y")).isEqualTo(1);
    assertThat(redis.zunionstore("all", "x", "y")).isEqualTo(3);
    assertThat(redis.zpopmax("all")).isEqualTo(just(20, "c"));
    assertThat(redis.zpopmin("all", 5)).containsExactly(just(1, "a"), just(12, "b"));
    assertThat(redis.zmpop(2, ZPopArgs.Builder.max(), "all", "x"))
        .isEqualTo(KeyValue.just("x", List.of(just(2, "b"), just(1, "a"))));
    assertThat(redis.bzpopmin(1, "x", "y")).isEqualTo(KeyValue.just("y", just(10, "b")));
    assertThat(redis.bzpopmax(0.01, "x")).isNull();
  }

  @Test
  void transaction() {
    redis.watch("f");
    redis.multi();
    redis.bfAdd("f", "a");
    redis.zincrby("z", 1.5, "a");
    assertThat(redis.exec()).containsExactly(true, 1.5);
  }

  @Test
  void errorsLeaveTheConnectionUsable() {
    redis.set("text", "x");
    assertThatThrownBy(() -> redis.bfAdd("text", "a"))
        .isInstanceOf(RedisCommandExecutionException.class)
        .hasMessageStartingWith("WRONGTYPE");
    assertThat(redis.get("text")).isEqualTo("x");
  }

  @Test
  void commandTableParses() {
    assertThat(CommandDetailParser.parse(redis.command()))
        .extracting(CommandDetail::getName, CommandDetail::getArity)
        .contains(tuple("zadd", -4), tuple("bf.add", 3));
  }
}
