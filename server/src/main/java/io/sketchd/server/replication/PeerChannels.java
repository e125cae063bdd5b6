package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.sketchd.server.config.NodeAddress;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.ratis.thirdparty.io.grpc.CallOptions;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.ClientCalls;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;
import org.jspecify.annotations.Nullable;

/** Connections to other nodes' peer ports, each made when it is first needed. */
final class PeerChannels {
  private final @Nullable SslContext tls;
  private final Map<String, ManagedChannel> channels = new ConcurrentHashMap<>();

  PeerChannels(@Nullable SslContext tls) {
    this.tls = tls;
  }

  CompletableFuture<Packet> call(
      NodeAddress node, MethodDescriptor<Packet, Packet> method, Packet request, long millis) {
    ManagedChannel channel = channels.computeIfAbsent(node.forPeers(), this::connect);
    // By default gRPC tries a node that has been down only every other minute.
    channel.resetConnectBackoff();
    CompletableFuture<Packet> answer = new CompletableFuture<>();
    ClientCalls.asyncUnaryCall(
        channel.newCall(method, CallOptions.DEFAULT.withDeadlineAfter(millis, MILLISECONDS)),
        request,
        new Receiver(answer));
    return answer;
  }

  /** Drops a connection once its calls have ended, so that the next resolves the name again. */
  void retire(NodeAddress node) {
    ManagedChannel channel = channels.remove(node.forPeers());
    if (channel != null) {
      channel.shutdown();
    }
  }

  void close() {
    channels.values().forEach(ManagedChannel::shutdownNow);
  }

  private ManagedChannel connect(String target) {
    NettyChannelBuilder builder =
        NettyChannelBuilder.forTarget("dns:///" + target.replace("[", "%5B").replace("]", "%5D"))
            .proxyDetector(address -> null)
            .disableRetry()
            .directExecutor();
    return (tls == null ? builder.usePlaintext() : builder.sslContext(tls)).build();
  }

  private record Receiver(CompletableFuture<Packet> answer) implements StreamObserver<Packet> {
    @Override
    public void onNext(Packet reply) {
      answer.complete(reply);
    }

    @Override
    public void onError(Throwable failure) {
      answer.completeExceptionally(failure);
    }

    @Override
    public void onCompleted() {}
  }
}
