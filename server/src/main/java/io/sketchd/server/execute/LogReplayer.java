package io.sketchd.server.execute;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Settings;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.NoSuchDatabaseException;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.session.Session;
import io.sketchd.server.storage.log.LogWriter;
import io.sketchd.server.storage.log.Replayer;
import io.sketchd.sketches.internal.math.Semantics;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs logged writes through their ordinary handlers, with the time and settings they had. */
final class LogReplayer implements Replayer {
  static final String UNKNOWN_WRITE = "it is no write that this release knows";

  final Executor executor;

  private final CommandTable table;
  private final CommandClock clock;
  private final Config loggedSettings;
  private Semantics semantics = Semantics.LATEST;
  private boolean running;
  private long extraWork;

  /** The settings that it replays go to {@code loggedSettings}. */
  LogReplayer(DataStore store, Config loggedSettings) {
    this(store, loggedSettings, LogWriter.Requests.REPLAYED);
  }

  /** Creates one that may log the writes anew. */
  LogReplayer(DataStore store, Config loggedSettings, LogWriter.Requests requests) {
    this.loggedSettings = loggedSettings;
    table = store.table;
    clock = store.clock();
    executor = new Executor(store, new NoClient(), requests, loggedSettings);
  }

  @Override
  public @Nullable String write(int database, long time, long seed, Request request) {
    Command command = find(request);
    if (command == null) {
      return UNKNOWN_WRITE;
    }
    executor.forget();
    executor.locks().lock(executor.prepare(command, request, database));
    return runPrepared(time, seed);
  }

  @Nullable Command find(Request request) {
    return table.findLogged(request);
  }

  /** Runs the executor's request, whose keys are held, and returns null or else its error. */
  @Nullable String runPrepared(long time, long seed) {
    if (!running) {
      running = true;
      Semantics.use(semantics);
    }
    try {
      clock.advanceTo(time);
      extraWork += executor.replay(time, seed);
      return null;
    } catch (CommandException e) {
      if (e.getCause() instanceof NoSuchDatabaseException missing
          && missing.number() > 0
          && missing.number() < Settings.MAX_DATABASES) {
        throw missing;
      }
      return e.reply();
    }
  }

  @Override
  public @Nullable String useSettings(Map<String, String> settings) {
    try {
      loggedSettings.setCommandDefaults(settings);
      return null;
    } catch (ConfigException e) {
      return e.getMessage();
    }
  }

  @Override
  public void useSemantics(Semantics next, long time) {
    pause();
    semantics = next;
    clock.advanceTo(time);
  }

  @Override
  public void pause() {
    executor.release();
    running = false;
    Semantics.use(Semantics.LATEST);
  }

  @Override
  public long extraWorkNanos() {
    return extraWork;
  }

  static final class NoClient implements Caller {
    private final ReplyWriter nowhere =
        new ReplyWriter(new UnpooledByteBufAllocator(false), ByteBuf::release);

    @Override
    public ReplyWriter reply() {
      return nowhere;
    }

    @Override
    public void replyError(Command command, String error, boolean first) {}

    @Override
    public void withoutReplies(Runnable action) {
      action.run();
    }

    @Override
    public boolean canWait() {
      return false;
    }

    @Override
    public long maxReplyBytes() {
      throw noClient();
    }

    @Override
    public Session session() {
      throw noClient();
    }

    @Override
    public void block(
        List<KeyId> keys, ValueType<?> type, long timeoutMillis, Function<byte[], Request> retry) {
      throw noClient();
    }

    @Override
    public void runTransaction() {
      throw noClient();
    }

    private static IllegalStateException noClient() {
      return new IllegalStateException("a write cannot depend on the client");
    }
  }
}
