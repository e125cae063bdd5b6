package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientAsynchronousProtocol;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.server.DivisionInfo;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.jspecify.annotations.Nullable;

/**
 * Raft, as Apache Ratis does it: who the members and the leader are, and one log that they agree
 * on. Any thread may ask. Until {@link #start}, there are no members and no leader.
 */
final class Consensus {
  /** Hears from Ratis's threads, often under its lock, so no method may wait. */
  interface Listener {
    void leaderChanged();

    void deposed();

    /** A committed entry has this node among the members. */
    void admitted();

    void diskFailed(Throwable cause);
  }

  /** An entry, whose bytes must not be changed. It has none if it is one of Raft's own. */
  record Committed(Place place, @Nullable ByteBuffer bytes) {}

  /** The members' ids, the entry that names them, and whether that change is over. */
  record Lineup(long index, List<String> ids, boolean isSettled) {}

  private static final long TRANSFER_MILLIS = 2000;

  /** gRPC would write to the console, in a form of its own. The field keeps the setting alive. */
  private static final java.util.logging.Logger GRPC_LOG =
      java.util.logging.Logger.getLogger("org.apache.ratis.thirdparty");

  private final SnapshotShelf shelf;
  private final ClientId clientId = ClientId.randomId();
  private final AtomicLong callIds = new AtomicLong();
  private final AtomicLong committed = new AtomicLong(Place.NONE.index());
  private final Semaphore news = new Semaphore(0);
  private volatile RaftServer.@Nullable Division division;
  private volatile @Nullable CommitWatch watch;

  Consensus(SnapshotShelf shelf) {
    this.shelf = shelf;
    GRPC_LOG.setLevel(java.util.logging.Level.OFF);
  }

  /** Opens the log, creating it if there is none, and the peer port. It may follow a close. */
  void start(Membership member, RaftProperties properties, Parameters parameters, Listener listener)
      throws IOException {
    RaftGroupId id = RaftGroupId.valueOf(member.charter().id());
    // Any members that the log names come before these. Once the log may have been cut, a founder
    // that found none must not take itself for the whole group.
    boolean isBeginning = member.isFounder() && shelf.latest().equals(Place.FIRST);
    List<RaftPeer> first = isBeginning ? List.of(toRatis(member.self())) : List.of();
    CommitWatch fresh = new CommitWatch(shelf, listener, this::noteCommitted);
    watch = fresh;
    RaftServer server =
        RaftServer.newBuilder()
            .setServerId(RaftPeerId.valueOf(member.self().id()))
            .setGroup(RaftGroup.valueOf(id, first))
            .setOption(RaftStorage.StartupOption.RECOVER)
            .setProperties(properties)
            .setParameters(parameters)
            .setStateMachine(fresh)
            .build();
    try {
      server.start();
    } catch (IOException | RuntimeException e) {
      server.close();
      throw new IOException(
          "cannot open the group's log: "
              + Disk.describe(rootOf(e))
              + ". If it is damaged, "
              + Admission.ON_DAMAGE,
          e);
    }
    division = server.getDivision(id);
  }

  void close() throws IOException {
    RaftServer.Division known = division;
    if (known != null) {
      known.getRaftServer().close();
    }
  }

  /** Tells whether Ratis has closed itself: this node is no member, or something has failed. */
  boolean hasEnded() {
    RaftServer.Division known = division;
    return known != null && (!known.getInfo().isAlive() || !known.getRaftLog().isOpened());
  }

  /** Tells whether Ratis has closed because an election showed this node to be no member. */
  boolean isOutvoted() {
    CommitWatch known = watch;
    return known != null && known.isOutvoted();
  }

  long term() {
    return ask(DivisionInfo::getCurrentTerm, 0L);
  }

  boolean isLeader() {
    RaftServer.Division known = division;
    return known != null && known.getInfo().isLeader();
  }

  boolean leadsIn(long term) {
    return isLeader() && term() == term;
  }

  /** Returns the term in which this node leads and has committed an entry, or else 0. */
  long readyTerm() {
    long term = term();
    return ask(DivisionInfo::isLeaderReady, false) && leadsIn(term) ? term : 0;
  }

  boolean followsAnother() {
    // Ratis forgets that this node was the leader only a moment after it has stopped being so.
    RaftServer.Division known = division;
    RaftPeerId leader = known == null ? null : known.getInfo().getLeaderId();
    return known != null && leader != null && !leader.equals(known.getId()) && !isLeader();
  }

  @Nullable Peer leader() {
    RaftServer.Division known = division;
    RaftPeerId id = known == null ? null : known.getInfo().getLeaderId();
    RaftPeer leader = known == null || id == null ? null : known.getRaftConf().getPeer(id);
    return leader == null ? null : fromRatis(leader);
  }

  /** Returns the members in order of address; during a change, those that there will be. */
  List<Peer> members() {
    RaftServer.Division known = division;
    return known == null
        ? List.of()
        : known.getRaftConf().getCurrentPeers().stream()
            .map(Consensus::fromRatis)
            .sorted(Comparator.comparing(peer -> peer.address().forClients()))
            .toList();
  }

  /** Returns the members as the log last set them, which may not be committed yet. */
  Lineup lineup() {
    RaftServer.Division known = division;
    if (known == null) {
      return new Lineup(Place.NONE.index(), List.of(), false);
    }
    RaftConfiguration latest = known.getRaftConf();
    return new Lineup(
        latest.getLogEntryIndex(),
        latest.getCurrentPeers().stream().map(peer -> peer.getId().toString()).toList(),
        latest.getPreviousPeers().isEmpty() && latest.getLogEntryIndex() <= committed());
  }

  long committed() {
    return committed.get();
  }

  /** Waits until more is committed or {@link #wake} is called, but no longer than this. */
  void awaitNews(long millis) throws InterruptedException {
    if (news.tryAcquire(millis, MILLISECONDS)) {
      news.drainPermits();
    }
  }

  void wake() {
    if (news.availablePermits() == 0) {
      news.release();
    }
  }

  /** Returns a committed entry, or null if the log is closed or a snapshot has replaced it. */
  @Nullable Committed read(long index) throws IOException {
    LogEntryProto entry;
    try {
      entry = running().getRaftLog().get(index);
    } catch (IOException | IllegalStateException e) {
      if (hasEnded() || hasDropped(index)) {
        return null;
      }
      throw new IOException("cannot read the group's log: " + Disk.describe(rootOf(e)), e);
    }
    return entry == null ? null : fromRatis(entry);
  }

  /** Tells whether the log is open, and starts after this index. */
  boolean hasDropped(long index) {
    return !hasEnded() && running().getRaftLog().getStartIndex() > index;
  }

  /** Adds an entry, whose array it keeps, and gives its index. One that fails may yet commit. */
  CompletableFuture<Long> submit(byte[] entry) throws IOException {
    RaftServer.Division known = running();
    RaftClientRequest request =
        RaftClientRequest.newBuilder()
            .setClientId(clientId)
            .setServerId(known.getId())
            .setGroupId(known.getMemberId().getGroupId())
            .setCallId(callIds.incrementAndGet())
            .setMessage(Message.valueOf(UnsafeByteOperations.unsafeWrap(entry)))
            .setType(RaftClientRequest.writeRequestType())
            .build();
    try {
      // The server's own method would pass it through two more threads.
      return indexOf(((RaftClientAsynchronousProtocol) known).submitClientRequestAsync(request));
    } catch (IllegalStateException closed) {
      throw new IOException("the group's log is closed", closed);
    }
  }

  /** Lets the log drop the entries up to an index that a snapshot holds. */
  @SuppressWarnings("FutureReturnValueIgnored")
  void purge(long index) {
    if (division != null && !hasEnded()) {
      running().getRaftLog().purge(index);
    }
  }

  /** Has another member stand for election at once, and completes when it has won. */
  CompletableFuture<Long> transferTo(Peer successor) {
    return transfer(RaftPeerId.valueOf(successor.id()));
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  void stepDown() {
    transfer(null);
  }

  /** Changes the members. A new one is first brought up to date, and has no vote until then. */
  CompletableFuture<Long> setMembers(List<Peer> members) {
    RaftServer.Division known = running();
    try {
      return indexOf(
          known
              .getRaftServer()
              .setConfigurationAsync(
                  new SetConfigurationRequest(
                      clientId,
                      known.getId(),
                      known.getMemberId().getGroupId(),
                      callIds.incrementAndGet(),
                      members.stream().map(Consensus::toRatis).toList())));
    } catch (IOException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  /** Drops the connections to a member, so that its name is resolved again. It may take seconds. */
  void reconnect(Peer member) {
    running()
        .getRaftServer()
        .getServerRpc()
        .handleException(RaftPeerId.valueOf(member.id()), new IOException("it is silent"), true);
  }

  static Committed fromRatis(LogEntryProto entry) {
    return new Committed(
        new Place(entry.getTerm(), entry.getIndex()),
        entry.hasStateMachineLogEntry()
            ? EntryBytes.of(entry.getStateMachineLogEntry().getLogData())
            : null);
  }

  static Throwable rootOf(Throwable failure) {
    Throwable cause = failure.getCause();
    return cause == null ? failure : rootOf(cause);
  }

  private void noteCommitted(long index) {
    committed.accumulateAndGet(index, Math::max);
    wake();
  }

  private CompletableFuture<Long> transfer(@Nullable RaftPeerId successor) {
    RaftServer.Division known = running();
    try {
      return indexOf(
          known
              .getRaftServer()
              .transferLeadershipAsync(
                  new TransferLeadershipRequest(
                      clientId,
                      known.getId(),
                      known.getMemberId().getGroupId(),
                      callIds.incrementAndGet(),
                      successor,
                      TRANSFER_MILLIS)));
    } catch (IOException | RejectedExecutionException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  private <T> T ask(Function<DivisionInfo, T> question, T beforeStart) {
    RaftServer.Division known = division;
    return known == null ? beforeStart : question.apply(known.getInfo());
  }

  private RaftServer.Division running() {
    return Objects.requireNonNull(division);
  }

  private static CompletableFuture<Long> indexOf(CompletableFuture<RaftClientReply> answer) {
    return answer.thenApply(
        reply -> {
          if (!reply.isSuccess()) {
            throw new CompletionException(reply.getException());
          }
          return reply.getLogIndex();
        });
  }

  private static RaftPeer toRatis(Peer peer) {
    return RaftPeer.newBuilder()
        .setId(peer.id())
        .setAddress(peer.address().forPeers())
        .setClientAddress(peer.address().toString())
        .build();
  }

  private static Peer fromRatis(RaftPeer peer) {
    return new Peer(peer.getId().toString(), NodeAddress.parse(peer.getClientAddress()));
  }
}
