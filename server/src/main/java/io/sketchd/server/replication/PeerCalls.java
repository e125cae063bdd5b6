package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.sketchd.server.group.Fields;
import io.sketchd.server.storage.file.Disk;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.Security;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.ratis.thirdparty.io.grpc.CallOptions;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.StatusRuntimeException;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.ClientCalls;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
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

  private static final MethodDescriptor<Fields, Fields> ASK =
      MethodDescriptor.newBuilder(new FieldsOnWire(), new FieldsOnWire())
          .setType(MethodDescriptor.MethodType.UNARY)
          .setFullMethodName(SERVICE + "/ask")
          .build();

  private final Membership member;
  private final @Nullable SslContext tls;
  private final Map<String, ManagedChannel> channels = new ConcurrentHashMap<>();

  PeerCalls(Membership member, @Nullable SslContext tls) {
    this.member = member;
    this.tls = tls;
  }

  /** By default Java remembers an address for 30 s, and the lack of one for 10. */
  static void resolveNamesAfresh() {
    Security.setProperty("networkaddress.cache.ttl", "1");
    Security.setProperty("networkaddress.cache.negative.ttl", "1");
    // gRPC has a cache of its own, and reads this.
    System.setProperty("networkaddress.cache.ttl", "1");
  }

  CompletableFuture<Fields> ask(
      Peer peer, Question question, Map<String, String> details, long millis) {
    Map<String, String> request = new HashMap<>(details);
    request.put("question", question.name());
    request.put("to", peer.id());
    request.put("in", member.charter().id().toString());
    ManagedChannel channel = channels.computeIfAbsent(peer.address().forPeers(), this::connect);
    // By default gRPC tries a node that has been down only every other minute.
    channel.resetConnectBackoff();
    CompletableFuture<Fields> answer = new CompletableFuture<>();
    ClientCalls.asyncUnaryCall(
        channel.newCall(ASK, CallOptions.DEFAULT.withDeadlineAfter(millis, MILLISECONDS)),
        new Fields(request),
        new Receiver(answer));
    return answer;
  }

  /** Drops the connection, so that the next question resolves the name again. */
  void disconnect(Peer peer) {
    ManagedChannel channel = channels.remove(peer.address().forPeers());
    if (channel != null) {
      channel.shutdownNow();
    }
  }

  void close() {
    channels.values().forEach(ManagedChannel::shutdownNow);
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
  ServerServiceDefinition service(Answerer answerer) {
    return ServerServiceDefinition.builder(SERVICE)
        .addMethod(
            ASK,
            ServerCalls.asyncUnaryCall(
                (request, reply) ->
                    answer(request, answerer)
                        .exceptionally(failure -> Map.of("error", describe(failure)))
                        .thenAccept(
                            fields -> {
                              reply.onNext(new Fields(fields));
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

  private ManagedChannel connect(String target) {
    NettyChannelBuilder builder =
        NettyChannelBuilder.forTarget("dns:///" + target.replace("[", "%5B").replace("]", "%5D"))
            .proxyDetector(address -> null)
            .disableRetry()
            .directExecutor();
    return (tls == null ? builder.usePlaintext() : builder.sslContext(tls)).build();
  }

  private record Receiver(CompletableFuture<Fields> answer) implements StreamObserver<Fields> {
    @Override
    public void onNext(Fields reply) {
      String foreign = reply.all().get("foreign");
      String error = reply.all().get("error");
      if (foreign != null) {
        onError(new ForeignGroup(foreign));
      } else if (error != null) {
        onError(new IOException(error));
      } else {
        answer.complete(reply);
      }
    }

    @Override
    public void onError(Throwable failure) {
      answer.completeExceptionally(failure);
    }

    @Override
    public void onCompleted() {}
  }

  private static final class FieldsOnWire implements MethodDescriptor.Marshaller<Fields> {
    @Override
    public InputStream stream(Fields fields) {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      try (DataOutputStream out = new DataOutputStream(bytes)) {
        out.writeShort(fields.all().size());
        for (Map.Entry<String, String> field : fields.all().entrySet()) {
          out.writeUTF(field.getKey());
          out.writeUTF(field.getValue());
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      return new ByteArrayInputStream(bytes.toByteArray());
    }

    @Override
    public Fields parse(InputStream bytes) {
      try (DataInputStream in = new DataInputStream(bytes)) {
        Map<String, String> all = new HashMap<>();
        for (int left = in.readUnsignedShort(); left > 0; left--) {
          all.put(in.readUTF(), in.readUTF());
        }
        return new Fields(all);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
