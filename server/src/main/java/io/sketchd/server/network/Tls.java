package io.sketchd.server.network;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.PeerTls;
import io.sketchd.server.config.PemFiles;
import io.sketchd.server.config.Setting;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.TlsIdentity;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Encrypts the connections to {@code tls-port}. */
final class Tls {
  private static final Logger logger = LoggerFactory.getLogger(Tls.class);

  private final SslContext context;
  private final boolean prefersOwnCiphers;

  /** Reads the certificates and the key, or throws {@link ConfigException}. */
  Tls(Config config) {
    TlsIdentity own =
        TlsIdentity.read(
            required(config, Settings.TLS_CERT_FILE),
            required(config, Settings.TLS_KEY_FILE),
            config.get(Settings.TLS_KEY_FILE_PASS));
    SslContextBuilder builder =
        SslContextBuilder.forServer(own.key(), own.chain())
            .sslProvider(SslProvider.JDK)
            .protocols(config.get(Settings.TLS_PROTOCOLS))
            .ciphers(ciphers(config))
            .sessionCacheSize(config.get(Settings.TLS_SESSION_CACHE_SIZE))
            .sessionTimeout(config.get(Settings.TLS_SESSION_CACHE_TIMEOUT));
    Settings.ClientCertificates wanted = config.get(Settings.TLS_AUTH_CLIENTS);
    if (wanted != Settings.ClientCertificates.NO) {
      builder
          .trustManager(authorities(config))
          .clientAuth(
              wanted == Settings.ClientCertificates.YES ? ClientAuth.REQUIRE : ClientAuth.OPTIONAL);
    }
    try {
      context = builder.build();
    } catch (SSLException e) {
      throw new ConfigException(
          "cannot set up TLS; 'tls-cert-file' must hold the server's certificate and then its issuers: "
              + Transport.rootCause(e));
    }
    prefersOwnCiphers = config.get(Settings.TLS_PREFER_SERVER_CIPHERS);
  }

  /** Adds encryption to a new connection's pipeline. */
  void secure(Channel channel) {
    SslHandler handler = context.newHandler(channel.alloc());
    SSLParameters parameters = handler.engine().getSSLParameters();
    parameters.setUseCipherSuitesOrder(prefersOwnCiphers);
    handler.engine().setSSLParameters(parameters);
    channel.pipeline().addLast(handler, new Failures(handler));
  }

  private static Path required(Config config, Setting<Optional<Path>> file) {
    return config
        .get(file)
        .orElseThrow(() -> new ConfigException("'tls-port' needs '" + file.name() + "'"));
  }

  private static List<X509Certificate> authorities(Config config) {
    List<X509Certificate> trusted = new ArrayList<>();
    config
        .get(Settings.TLS_CA_CERT_FILE)
        .ifPresent(file -> trusted.addAll(PemFiles.requireCertificates(file)));
    config.get(Settings.TLS_CA_CERT_DIR).ifPresent(folder -> trusted.addAll(hashedIn(folder)));
    // Given none, Java would trust every public authority.
    if (trusted.isEmpty()) {
      throw new ConfigException(
          "to check clients' certificates, name their authority in 'tls-ca-cert-file' (or in a"
              + " 'tls-ca-cert-dir' prepared with 'openssl rehash'); to ask for none, set"
              + " 'tls-auth-clients no'");
    }
    if (config.get(Settings.TLS_CLUSTER_CA_CERT_FILE).isPresent()) {
      // A node that joins a group shows its member's certificate here.
      PeerTls.of(config)
          .ifPresent(
              peers -> {
                peers.requireApartFrom(trusted);
                trusted.addAll(peers.authorities());
              });
    }
    return trusted;
  }

  /** As with OpenSSL, only files named by their hash count, and not whatever else lies there. */
  private static List<X509Certificate> hashedIn(Path folder) {
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .filter(file -> String.valueOf(file.getFileName()).matches("[0-9a-f]{8}\\.[0-9]+"))
          .flatMap(file -> PemFiles.requireCertificates(file).stream())
          .toList();
    } catch (IOException e) {
      throw ConfigException.ofFile("cannot list", folder, e);
    }
  }

  /** Returns the chosen ciphers by their standard names, where OpenSSL has its own for TLS 1.2. */
  private static List<String> ciphers(Config config) {
    List<String> names = new ArrayList<>(config.get(Settings.TLS_CIPHERSUITES));
    for (String name : config.get(Settings.TLS_CIPHERS)) {
      names.add(
          "TLS_"
              + name.replace('-', '_')
                  .replace("_AES", "_WITH_AES_")
                  .replace("_CHACHA20_POLY1305", "_WITH_CHACHA20_POLY1305_SHA256"));
    }
    return names;
  }

  /** Closes a connection whose TLS has failed, without the noise that strangers could cause. */
  @SuppressWarnings("FutureReturnValueIgnored")
  private static final class Failures extends ChannelInboundHandlerAdapter {
    private final SslHandler handler;

    Failures(SslHandler handler) {
      this.handler = handler;
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
      if (event instanceof ChannelInputShutdownEvent && !handler.handshakeFuture().isDone()) {
        // A health check that only connects must not hold its place until the handshake times out.
        context.close();
      } else {
        context.fireUserEventTriggered(event);
      }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      if (!(cause.getCause() instanceof SSLException failure)) {
        context.fireExceptionCaught(cause);
        return;
      }
      // After a colon, the message may quote what was sent, which may be a password in the clear.
      logger.debug(
          "TLS failed for the client at {}: {}",
          Addresses.text(context.channel().remoteAddress()),
          String.valueOf(failure.getMessage()).split(":", 2)[0]);
      context.close();
    }
  }
}
