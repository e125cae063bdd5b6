package io.sketchd.server.replication;

import java.io.IOException;
import java.util.Collection;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RoleInfoProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftGroupMemberId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.exceptions.StateMachineException;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.statemachine.StateMachineStorage;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.util.LifeCycle;
import org.jspecify.annotations.Nullable;

/**
 * What Ratis takes for the state machine. It only notes what is committed, and {@link Replica}
 * reads that from the log at its own pace. So no long write or load holds up a thread of Ratis's.
 */
final class CommitWatch extends BaseStateMachine {
  private static final CompletableFuture<Message> NOTED =
      CompletableFuture.completedFuture(Message.EMPTY);

  private final SnapshotShelf shelf;
  private final Consensus.Listener listener;
  private final LongConsumer onCommit;
  private final Fence fence = new Fence();
  private volatile boolean isOutvoted;
  private volatile LifeCycle.State state = LifeCycle.State.RUNNING;

  CommitWatch(SnapshotShelf shelf, Consensus.Listener listener, LongConsumer onCommit) {
    this.shelf = shelf;
    this.listener = listener;
    this.onCommit = onCommit;
  }

  boolean isOutvoted() {
    return isOutvoted;
  }

  @Override
  public void initialize(RaftServer server, RaftGroupId group, RaftStorage storage)
      throws IOException {
    super.initialize(server, group, storage);
    shelf.init(storage);
    reinitialize();
  }

  @Override
  public StateMachineStorage getStateMachineStorage() {
    return shelf;
  }

  @Override
  public LifeCycle.State getLifeCycleState() {
    return state;
  }

  /** Ratis calls this when it has received a whole snapshot. */
  @Override
  public void pause() {
    state = LifeCycle.State.PAUSED;
    try {
      shelf.adoptIncoming();
    } catch (IOException e) {
      listener.diskFailed(e);
    }
  }

  @Override
  public void reinitialize() {
    SnapshotInfo snapshot = shelf.getLatestSnapshot();
    if (snapshot != null) {
      setLastAppliedTermIndex(snapshot.getTermIndex());
      onCommit.accept(snapshot.getIndex());
    }
    state = LifeCycle.State.RUNNING;
  }

  @Override
  public TransactionContext preAppendTransaction(TransactionContext entry) throws IOException {
    long term = getServer().join().getDivision(getGroupId()).getInfo().getCurrentTerm();
    try {
      fence.check(
          EntryHeader.read(entry.getStateMachineLogEntry().getLogData().asReadOnlyByteBuffer()),
          term);
    } catch (IOException refusal) {
      throw new StateMachineException(String.valueOf(refusal.getMessage()), refusal, false);
    }
    return entry;
  }

  @Override
  public CompletableFuture<Message> applyTransaction(TransactionContext entry) {
    notifyTermIndexUpdated(entry.getLogEntry().getTerm(), entry.getLogEntry().getIndex());
    return NOTED;
  }

  @Override
  public void notifyTermIndexUpdated(long term, long index) {
    super.notifyTermIndexUpdated(term, index);
    onCommit.accept(index);
  }

  @Override
  public void notifyConfigurationChanged(long term, long index, RaftConfigurationProto members) {
    if (members.getPeersList().stream()
        .anyMatch(one -> one.getId().equals(getId().toByteString()))) {
      listener.admitted();
    }
  }

  @Override
  public void notifyLeaderChanged(RaftGroupMemberId self, RaftPeerId leader) {
    listener.leaderChanged();
  }

  @Override
  public void notifyNotLeader(Collection<TransactionContext> pending) {
    listener.deposed();
  }

  @Override
  public void notifyServerShutdown(RoleInfoProto role, boolean isWholeServer) {
    if (!isWholeServer) {
      isOutvoted = true;
    }
  }

  @Override
  public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
    listener.diskFailed(cause);
  }
}
