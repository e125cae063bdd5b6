package io.sketchd.server.replication;

import io.netty.util.NetUtil;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.config.PeerTls;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.TlsIdentity;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.grpc.GrpcUtil;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerCallExecutorSupplier;
import org.apache.ratis.thirdparty.io.grpc.ServerInterceptor;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslContext;
import org.apache.ratis.thirdparty.io.netty.handler.ssl.SslProvider;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Where this node listens for its peers, and how those connections are secured. */
final class PeerPort {
  private static final Logger logger = LoggerFactory.getLogger(PeerPort.class);

  private final List<InetAddress> addresses;
  private final int port;
  private final @Nullable GrpcTlsConfig tls;

  /** Throws if the port is busy, or would be open to strangers. */
  PeerPort(Config config, Optional<PeerTls> certificates, List<InetAddress> bound, NodeAddress self)
      throws IOException {
    addresses = bound;
    long wanted = config.get(Settings.CLUSTER_PORT);
    port = wanted == 0 ? self.peerPort() : (int) wanted;
    tls = certificates.map(PeerPort::toRatis).orElse(null);
    if (tls == null && !bound.stream().allMatch(InetAddress::isLoopbackAddress)) {
      if (!config.get(Settings.CLUSTER_TRUST_NETWORK)) {
        throw new ConfigException(
            "whoever can reach port %d, the one for peers, could read and write all data with no password. Set 'tls-cluster yes' with 'tls-cluster-ca-cert-file', or on a network that you trust, 'cluster-trust-network yes'"
                .formatted(port));
      }
      logger.warn(
          "'cluster-trust-network' is on: whoever can reach port {} can read and write all data, with no password",
          port);
    }
    if (port != self.peerPort()) {
      logger.warn(
          "Peers connect to {}, which must lead to this node's 'cluster-port', {}",
          self.forPeers(),
          port);
    }
    requireFree();
  }

  /**
   * Sets Ratis up to listen here, for {@code own} calls too, and for none that the guard refuses.
   */
  Parameters configure(
      RaftProperties properties, ServerInterceptor guard, ServerServiceDefinition own) {
    GrpcConfigKeys.Server.setHost(properties, addresses.get(0).getHostAddress());
    GrpcConfigKeys.Server.setPort(properties, port);
    Parameters parameters = new Parameters();
    if (tls != null) {
      GrpcConfigKeys.TLS.setConf(parameters, tls);
    }
    GrpcConfigKeys.Server.setServicesCustomizer(
        parameters,
        (server, types) -> {
          addresses.stream()
              .skip(1)
              .forEach(more -> server.addListenAddress(new InetSocketAddress(more, port)));
          return server
              .addService(own)
              .intercept(guard)
              .directExecutor()
              .callExecutor(new CallThreads());
        });
    return parameters;
  }

  /** Returns what secures a connection to a peer, or null if there is no TLS. */
  @Nullable SslContext clientContext() {
    return tls == null ? null : GrpcUtil.buildSslContextForClient(tls);
  }

  /** Ratis would end the process, with no word of why. */
  private void requireFree() throws IOException {
    for (InetAddress address : addresses) {
      try (ServerSocket probe = new ServerSocket()) {
        probe.setReuseAddress(true);
        probe.bind(new InetSocketAddress(address, port));
      } catch (IOException e) {
        throw new IOException(
            "cannot listen for peers on %s: %s"
                .formatted(
                    NetUtil.toSocketAddressString(NetUtil.toAddressString(address), port),
                    Disk.describe(e)),
            e);
      }
    }
  }

  private static GrpcTlsConfig toRatis(PeerTls certificates) {
    return GrpcTlsConfig.newBuilder()
        .setMutualTls(true)
        .setKeyManager(certificates.own().keyManager())
        .setTrustManager(TlsIdentity.trusting(certificates.authorities()))
        .setSslProvider(SslProvider.JDK)
        .setProtocols("TLSv1.3")
        .setCipherSuites(
            "TLS_AES_128_GCM_SHA256", "TLS_AES_256_GCM_SHA384", "TLS_CHACHA20_POLY1305_SHA256")
        .build();
  }

  /**
   * Handing a call to another thread costs more than most take, so only those that wait get one.
   */
  private static final class CallThreads implements ServerCallExecutorSupplier {
    private static final Set<String> QUICK = Set.of("appendEntries", "ask");

    private final ExecutorService forWaiting =
        Executors.newCachedThreadPool(new DefaultThreadFactory("peer", true));

    @Override
    public <Q, A> java.util.concurrent.@Nullable Executor getExecutor(
        ServerCall<Q, A> call, Metadata headers) {
      return QUICK.contains(String.valueOf(call.getMethodDescriptor().getBareMethodName()))
          ? null
          : forWaiting;
    }
  }
}
