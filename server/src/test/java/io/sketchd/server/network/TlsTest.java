package io.sketchd.server.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.pkitesting.CertificateBuilder;
import io.netty.pkitesting.X509Bundle;
import io.sketchd.server.OnEveryTransport;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.config.ConfigException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.openssl.PKCS8Generator;
import org.bouncycastle.openssl.jcajce.JceOpenSSLPKCS8EncryptorBuilder;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

@OnEveryTransport
class TlsTest {
  private static final String PONG = "+\"PONG\"";

  private static X509Bundle authority;
  private static X509Bundle identity;
  private static X509Bundle member;
  private static X509Bundle impostor;

  @RegisterExtension final TestServer server;
  @TempDir Path folder;

  TlsTest(String transport) {
    server = new TestServer().onTransport(transport);
  }

  @BeforeAll
  static void issueCertificates() throws Exception {
    authority = newAuthority();
    identity = new CertificateBuilder().subject("CN=server").buildIssuedBy(authority);
    member = new CertificateBuilder().subject("CN=member").buildIssuedBy(authority);
    // Its issuer has the right name and the wrong key, so the client does offer it.
    impostor = new CertificateBuilder().subject("CN=member").buildIssuedBy(newAuthority());
  }

  @BeforeEach
  void writeFiles() throws IOException {
    write("ca.pem", authority.getCertificatePEM());
    write("cert.pem", identity.getCertificatePathPEM());
    write("key.pem", identity.getPrivateKeyPEM());
  }

  @Test
  void portZeroLeavesOnlyTls() throws Exception {
    start();
    assertThat(server.engine().lifecycle().network().port()).isZero();
    try (TestClient client = connect(member)) {
      String value = "x".repeat(300_000);
      client.expect("SET k " + value + "\nGET k => \"" + value + "\"");
      assertThat(client.info("tcp_port")).isEqualTo(String.valueOf(tlsPort()));
    }
    try (TestClient plain = new TestClient(tlsPort())) {
      assertThatThrownBy(() -> plain.call("PING")).isInstanceOf(UncheckedIOException.class);
    }
  }

  @Test
  void aBlockedClientThatSendsCloseNotifyAndWaitsIsGone() throws Exception {
    start("--port", "auto", "--tls-auth-clients", "no");
    SSLContext context = SSLContext.getInstance("TLSv1.3");
    context.init(null, new TrustManager[] {authority.toTrustManager()}, null);
    // Closing a layered socket's output would also shut down the one beneath it.
    try (Socket tcp =
        new Socket(InetAddress.getLoopbackAddress(), tlsPort()) {
          @Override
          public void shutdownOutput() {}
        }) {
      Socket tls = context.getSocketFactory().createSocket(tcp, "localhost", tlsPort(), false);
      TestClient blocked = new TestClient(tls).blockIn("BZPOPMIN jobs 0");

      tls.shutdownOutput();

      assertThat(blocked.isClosedByServer()).isTrue();
      server.resp2().expect("ZADD jobs 1 a\nZCARD jobs => :1");
    }
  }

  @Test
  void writesSentJustBeforeCloseNotifyAreRunAndAnswered() throws Exception {
    start();
    try (TestClient client = connect(member).expect("PING")) {
      client.sendRaw("INCR n\r\n".repeat(5000));
      client.socket().shutdownOutput();

      assertThat(Stream.generate(client::read).limit(5000)).last().isEqualTo(":5000");
      assertThat(client.isClosedByServer()).isTrue();
    }
  }

  @Test
  void bothPortsShareTheDataAndThePassword() throws Exception {
    start("--port", "auto", "--requirepass", "sesame");
    server.resp2().expect("AUTH sesame\nSET k v");
    try (TestClient client = connect(member)) {
      client.expect("GET k => -\"NOAUTH Authentication required.\"\nAUTH sesame\nGET k => \"v\"");
    }
  }

  @ParameterizedTest
  @CsvSource({"yes, false, false", "optional, true, false", "no, true, true"})
  void clientCertificatesAreCheckedAsAsked(String mode, boolean admitsNone, boolean admitsImpostor)
      throws Exception {
    start("--tls-auth-clients", mode);
    assertThat(admits(member)).isTrue();
    assertThat(admits(null)).isEqualTo(admitsNone);
    assertThat(admits(impostor)).isEqualTo(admitsImpostor);
  }

  @Test
  void onlyHashedFilesOfAFolderAreAuthorities() throws Exception {
    write("0123abcd.0", authority.getCertificatePEM());
    write("other.pem", impostor.getRootCertificatePEM());
    start("--tls-ca-cert-file", "", "--tls-ca-cert-dir", folder.toString());
    assertThat(admits(member)).isTrue();
    assertThat(admits(impostor)).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "TLSv1.3, tls-ciphersuites, TLS_CHACHA20_POLY1305_SHA256, TLS_CHACHA20_POLY1305_SHA256",
    "TLSv1.2, tls-ciphers, DEFAULT:!MEDIUM, TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256",
    "TLSv1.2, tls-ciphers, RC4-MD5:ECDHE-ECDSA-CHACHA20-POLY1305:HIGH, TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256"
  })
  void theChosenProtocolAndCipherAreUsed(
      String protocol, String setting, String value, String cipher) throws Exception {
    start("--tls-protocols", protocol, "--" + setting, value, "--tls-prefer-server-ciphers", "yes");
    try (TestClient client = connect(member).expect("PING")) {
      assertThat(((SSLSocket) client.socket()).getSession().getProtocol()).isEqualTo(protocol);
      assertThat(((SSLSocket) client.socket()).getSession().getCipherSuite()).isEqualTo(cipher);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"rsa2048", "ecp256"})
  void aKeyInItsAlgorithmsOwnFormIsRead(CertificateBuilder.Algorithm algorithm) throws Exception {
    X509Bundle own =
        new CertificateBuilder().subject("CN=server").algorithm(algorithm).buildIssuedBy(authority);
    String key =
        pem(
            own.getKeyPair().getPublic().getAlgorithm() + " PRIVATE KEY",
            keyInfo(own).parsePrivateKey().toASN1Primitive().getEncoded());
    // One file for both, saved on Windows.
    String file = write("both.pem", (key + own.getCertificatePEM()).replaceAll("\r?\n", "\r\n"));
    start("--tls-cert-file", file, "--tls-key-file", file);
    assertThat(admits(member)).isTrue();
  }

  @Test
  void anEdwardsKeyIsRead() throws Exception {
    X509Bundle own =
        new CertificateBuilder()
            .subject("CN=server")
            .algorithm(CertificateBuilder.Algorithm.ed25519)
            .buildIssuedBy(authority);
    write("cert.pem", own.getCertificatePEM());
    write("key.pem", own.getPrivateKeyPEM());
    start();
    assertThat(admits(member)).isTrue();
  }

  @Test
  void anEncryptedKeyNeedsItsPassword() throws Exception {
    JceOpenSSLPKCS8EncryptorBuilder encryptor =
        new JceOpenSSLPKCS8EncryptorBuilder(PKCS8Generator.AES_256_CBC)
            .setProvider(new BouncyCastleProvider())
            .setPRF(PKCS8Generator.PRF_HMACSHA256)
            .setPassword("sesame".toCharArray());
    byte[] encrypted =
        new PKCS8Generator(keyInfo(identity), encryptor.build()).generate().getContent();
    write("key.pem", pem("ENCRYPTED PRIVATE KEY", encrypted));
    assertThatThrownBy(() -> start("--tls-key-file-pass", "hunter2"))
        .hasMessageContaining("'tls-key-file-pass' is missing or wrong")
        .hasMessageNotContaining("hunter2");
    start("--tls-key-file-pass", "sesame");
    assertThat(admits(member)).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '`',
      textBlock =
          """
          tls-cert-file; ``; 'tls-port' needs 'tls-cert-file'
          tls-cert-file; absent.pem; absent.pem: no such file
          tls-cert-file; key.pem; key.pem holds no certificate
          tls-key-file; cert.pem; cert.pem holds no private key
          tls-cert-file; ca.pem; key.pem does not hold the key of the certificate
          tls-ca-cert-file; ``; 'tls-auth-clients no'
          """)
  void aBadSetupStopsTheStart(String setting, String file, String error) {
    assertThatThrownBy(() -> start("--" + setting, file.isEmpty() ? "" : path(file)))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(error);
  }

  @Test
  void aClientThatLeavesBeforeTheHandshakeIsClosedAtOnce() throws IOException {
    start();
    try (Socket probe = new Socket(InetAddress.getLoopbackAddress(), tlsPort())) {
      // Less than the ten seconds after which any handshake is given up.
      probe.setSoTimeout((int) Duration.ofSeconds(8).toMillis());
      probe.shutdownOutput();
      assertThat(probe.getInputStream().readAllBytes()).hasSizeLessThan(32);
    }
  }

  private void start(String... more) {
    List<String> flags = new ArrayList<>(List.of("--tls-port", "auto"));
    flags.addAll(List.of("--tls-cert-file", path("cert.pem"), "--tls-key-file", path("key.pem")));
    flags.addAll(List.of("--tls-ca-cert-file", path("ca.pem")));
    flags.addAll(List.of(more));
    server.restart(flags.toArray(String[]::new));
  }

  private boolean admits(X509Bundle certificate) throws Exception {
    try (TestClient client = connect(certificate)) {
      return client.call("PING").equals(PONG);
    } catch (UncheckedIOException refused) {
      return false;
    }
  }

  private TestClient connect(X509Bundle certificate) throws Exception {
    KeyManager[] keys =
        certificate == null ? null : certificate.toKeyManagerFactory().getKeyManagers();
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys, new TrustManager[] {authority.toTrustManager()}, null);
    return new TestClient(
        context.getSocketFactory().createSocket(InetAddress.getLoopbackAddress(), tlsPort()));
  }

  private int tlsPort() {
    return server.engine().lifecycle().network().tlsPort();
  }

  private String write(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text).toString();
  }

  private String path(String name) {
    return folder.resolve(name).toString();
  }

  private static X509Bundle newAuthority() throws Exception {
    return new CertificateBuilder()
        .subject("CN=authority")
        .setIsCertificateAuthority(true)
        .buildSelfSigned();
  }

  private static PrivateKeyInfo keyInfo(X509Bundle bundle) {
    return PrivateKeyInfo.getInstance(bundle.getKeyPair().getPrivate().getEncoded());
  }

  private static String pem(String label, byte[] contents) {
    return "-----BEGIN %s-----\n%s\n-----END %s-----\n"
        .formatted(label, Base64.getMimeEncoder().encodeToString(contents), label);
  }
}
