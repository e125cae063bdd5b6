package io.sketchd.server.replication;

import io.sketchd.server.cluster.Refused;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;
import org.jspecify.annotations.Nullable;

/** Carries packets between the nodes of different shards, on their peer ports. */
final class ShardCalls {
  private static final MethodDescriptor<Packet, Packet> TELL = PacketOnWire.method("tell");
  private static final String REFUSAL = "refusal";

  private final PeerChannels channels;

  ShardCalls(@Nullable SslContext tls) {
    channels = new PeerChannels(tls);
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  CompletableFuture<Packet> send(NodeAddress node, Packet request, long millis) {
    CompletableFuture<Packet> answer = new CompletableFuture<>();
    channels
        .call(node, TELL, request, millis)
        .whenComplete(
            (reply, failure) -> {
              if (failure != null) {
                // The node may have moved. Other calls on the connection go on.
                channels.retire(node);
                answer.completeExceptionally(new IOException(PeerCalls.describe(failure)));
              } else if (reply.fields().all().containsKey(REFUSAL)) {
                answer.completeExceptionally(
                    new Refused(reply.fields().all().getOrDefault(REFUSAL, "")));
              } else {
                answer.complete(reply);
              }
            });
    return answer;
  }

  void close() {
    channels.close();
  }

  static void serve(ServerServiceDefinition.Builder service, Packet.Receiver receiver) {
    service.addMethod(
        TELL,
        ServerCalls.asyncUnaryCall(
            (request, reply) -> {
              reply.onNext(answer(request, receiver));
              reply.onCompleted();
            }));
  }

  private static Packet answer(Packet request, Packet.Receiver receiver) {
    try {
      return receiver.answer(request);
    } catch (IOException e) {
      String reason = Disk.describe(e);
      return Packet.of(Map.of(REFUSAL, reason.substring(0, Math.min(reason.length(), 1000))));
    }
  }
}
