package io.sketchd.server.replication;

import io.sketchd.server.group.Fields;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.security.Security;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.StatusRuntimeException;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;
import org.jspecify.annotations.Nullable;

/** Questions that members ask one another on the peer port, beside Raft's own. */
final class PeerCalls {
  /** What is asked. Each but the first has one subject. */
  enum Question {
    /** How the node is doing. */
    REPORT,
    /** Whether it applies the entry of an index, within a second. */
    APPLIED,
    HAND_OVER,
    REMOVE,
    ADMIT
  }

  /** Answers a member of this group. It must not wait. */
  @FunctionalInterface
  interface Answerer {
    CompletableFuture<Map<String, String>> answer(Question question, Fields details)
        throws IOException;
  }

  /** The node at a member's address belongs to another group. */
  static final class ForeignGroup extends IOException {
    private static final long serialVersionUID = 1;

    final String group;

    ForeignGroup(String group) {
      super("it belongs to " + group);
      this.group = group;
    }
  }

  static final String SERVICE = "sketchd.Peer";

  private static final MethodDescriptor<Packet, Packet> ASK = PacketOnWire.method("ask");

  private final Membership member;
  private final PeerChannels channels;

  PeerCalls(Membership member, @Nullable SslContext tls) {
    this.member = member;
    channels = new PeerChannels(tls);
  }

  /** By default Java remembers an address for 30 s, and the lack of one for 10. */
  static void resolveNamesAfresh() {
    Security.setProperty("networkaddress.cache.ttl", "1");
    Security.setProperty("networkaddress.cache.negative.ttl", "1");
    // gRPC has a cache of its own, and reads this.
    System.setProperty("networkaddress.cache.ttl", "1");
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  CompletableFuture<Fields> ask(
      Peer peer, Question question, Map<String, String> details, long millis) {
    Map<String, String> request = new HashMap<>(details);
    request.put("question", question.name());
    request.put("to", peer.id());
    request.put("in", member.charter().id().toString());
    CompletableFuture<Fields> answer = new CompletableFuture<>();
    channels
        .call(peer.address(), ASK, Packet.of(request), millis)
        .whenComplete(
            (reply, failure) -> {
              Throwable trouble = failure == null ? troubleIn(reply.fields()) : failure;
              if (trouble == null) {
                answer.complete(reply.fields());
              } else {
                answer.completeExceptionally(trouble);
              }
            });
    return answer;
  }

  /** Drops the connection, so that the next question resolves the name again. */
  void disconnect(Peer peer) {
    channels.retire(peer.address());
  }

  void close() {
    channels.close();
  }

  /** Returns why a question failed, in a few words that are not gRPC's own. */
  static String describe(Throwable failure) {
    Throwable cause = Consensus.rootOf(failure);
    if (Status.fromThrowable(failure).getCode() == Status.Code.DEADLINE_EXCEEDED) {
      return "it does not answer";
    }
    if (cause instanceof StatusRuntimeException) {
      return "the connection was closed, as it also is when a certificate is refused";
    }
    return Disk.describe(cause).replaceFirst("^\\w+\\(\\.\\.\\) failed[^:]*: ", "");
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  ServerServiceDefinition service(Answerer answerer, Packet.Receiver ofOtherShards) {
    ServerServiceDefinition.Builder service = ServerServiceDefinition.builder(SERVICE);
    ShardCalls.serve(service, ofOtherShards);
    return service
        .addMethod(
            ASK,
            ServerCalls.asyncUnaryCall(
                (request, reply) ->
                    answer(request.fields(), answerer)
                        .exceptionally(failure -> Map.of("error", describe(failure)))
                        .thenAccept(
                            fields -> {
                              reply.onNext(Packet.of(fields));
                              reply.onCompleted();
                            })))
        .build();
  }

  private CompletableFuture<Map<String, String>> answer(Fields request, Answerer answerer) {
    try {
      if (!request.text("in").equals(member.charter().id().toString())) {
        return CompletableFuture.completedFuture(Map.of("foreign", member.charter().describe()));
      }
      if (!request.text("to").equals(member.self().id())) {
        throw new IOException("another node has its address now");
      }
      return answerer.answer(request.parse("question", Question::valueOf), request);
    } catch (IOException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  private static @Nullable IOException troubleIn(Fields reply) {
    String foreign = reply.all().get("foreign");
    String error = reply.all().get("error");
    if (foreign != null) {
      return new ForeignGroup(foreign);
    }
    return error == null ? null : new IOException(error);
  }
}
