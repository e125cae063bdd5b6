package io.sketchd.benchmarks.micro;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sketchd.protocol.ProtocolException;
import io.sketchd.server.Engine;
import io.sketchd.server.config.CommandLine;
import io.sketchd.server.config.Config;
import io.sketchd.server.family.Families;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.storage.Recovery;
import io.sketchd.server.storage.file.DataFileException;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.file.Files;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Threads;

/** One event loop and two, each running pipelines of 64 BF.ADDs with no socket under it. */
@OperationsPerInvocation(LoopsBenchmark.PIPELINE)
public class LoopsBenchmark extends Micro {
  static final int PIPELINE = 64;

  private static final int ITEMS = 10_000_000;

  /** What the loops have in common. */
  public enum Sharing {
    /** The control, which shows what two of this machine's cores can give. */
    NOTHING,
    /** Each has a key of its own, in a stripe of its own. */
    SERVER,
    KEY
  }

  @Param public Sharing sharing = Sharing.SERVER;

  private final List<Engine> engines = new ArrayList<>();
  private long stripesTaken;

  /** One thread's share of the work. */
  @State(Scope.Thread)
  public static class Worker {
    // Enough different pipelines that the filter's lines do not stay in the processor's own cache.
    private final ByteBuf[] pipelines = new ByteBuf[8192];
    private int next;

    @SuppressWarnings("NullAway.Init")
    private OfflineClient client;

    @Setup
    public void connect(LoopsBenchmark shared) throws IOException, ProtocolException {
      Engine engine = shared.nextEngine();
      String key = shared.nextKey(engine);
      client = new OfflineClient(engine);
      client.run(
          Unpooled.copiedBuffer(
              "BF.INSERT " + key + " CAPACITY " + ITEMS + " ITEMS first\r\n", US_ASCII));
      String head = "*3\r\n$6\r\nBF.ADD\r\n$" + key.length() + "\r\n" + key + "\r\n$8\r\n";
      for (int i = 0; i < pipelines.length; i++) {
        pipelines[i] = Unpooled.buffer();
        for (int request = 0; request < PIPELINE; request++) {
          int item = ITEMS + ThreadLocalRandom.current().nextInt(ITEMS);
          pipelines[i].writeCharSequence(head + item + "\r\n", US_ASCII);
        }
      }
    }

    void runPipeline() throws ProtocolException {
      client.run(pipelines[next++ & (pipelines.length - 1)].readerIndex(0));
    }
  }

  @TearDown
  public void close() throws IOException {
    for (Engine engine : engines) {
      engine.store().persistence().close();
      Files.delete(engine.store().folder().path());
      if (!engine.statistics().errors().isEmpty()) {
        throw new IOException("errors are not throughput: " + engine.statistics().errors());
      }
    }
  }

  @Benchmark
  @Threads(1)
  public void oneLoop(Worker worker) throws ProtocolException {
    worker.runPipeline();
  }

  @Benchmark
  @Threads(2)
  public void twoLoops(Worker worker) throws ProtocolException {
    worker.runPipeline();
  }

  private synchronized String nextKey(Engine engine) {
    for (int i = 0; sharing != Sharing.KEY; i++) {
      byte[] key = ("key" + i).getBytes(US_ASCII);
      long stripe = Keyspace.stripeOf(engine.store().keyspace().hash(key, 0, key.length));
      if ((stripesTaken & stripe) == 0) {
        stripesTaken |= stripe;
        return "key" + i;
      }
    }
    return "hot";
  }

  private synchronized Engine nextEngine() throws IOException {
    if (engines.isEmpty() || sharing == Sharing.NOTHING) {
      Config config = Families.newConfig();
      String folder = Files.createTempDirectory("sketchd-loops").toString();
      CommandLine.apply(List.of("--dir", folder, "--appendonly", "no", "--save", ""), config);
      Engine engine =
          new Engine(
              config, Families.ofKeys(), new Disk(), InstantSource.system(), Fatal.halting());
      engine.lifecycle().open(engine.lifecycle().load(new Quiet()));
      engines.add(engine);
    }
    return engines.get(engines.size() - 1);
  }

  private static final class Quiet implements Recovery.Observer {
    @Override
    public void loaded(String summary) {}

    @Override
    public void warn(String message) {}

    @Override
    public void damaged(DataFileException damage) throws DataFileException {
      throw damage;
    }
  }
}
