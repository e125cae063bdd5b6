package io.sketchd.it.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** {@code docker/make-secrets}. */
class SecretsScriptIT {
  private static final String SERVER_AUTH = "1.3.6.1.5.5.7.3.1";
  private static final String CLIENT_AUTH = "1.3.6.1.5.5.7.3.2";

  @AutoClose final Sandbox sandbox = new Sandbox();
  private final Path folder = sandbox.root().resolve("the secrets");

  @Test
  void aSecondRunAddsHostsUnderTheSameAuthorityAndPassword() throws Exception {
    make("a");
    Map<String, String> before = contents();
    make("a", "*.b.example", "10.0.0.1", "::1");

    assertThat(contents())
        .containsOnlyKeys("password", "peer-ca.crt", "peer-ca.key", "peer.crt", "peer.key")
        .containsEntry("password", before.get("password"))
        .containsEntry("peer-ca.crt", before.get("peer-ca.crt"));
    X509Certificate peer = certificate("peer.crt");
    peer.verify(certificate("peer-ca.crt").getPublicKey());
    assertThat(peer.getExtendedKeyUsage()).containsExactly(SERVER_AUTH, CLIENT_AUTH);
    assertThat(peer.getSubjectAlternativeNames())
        .hasToString("[[2, a], [2, *.b.example], [7, 10.0.0.1], [7, 0:0:0:0:0:0:0:1]]");
    assertThat(mode(folder)).isEqualTo("rwx------");
    assertThat(mode(folder.resolve("peer-ca.key"))).isEqualTo("rw-------");
    assertThat(mode(folder.resolve("peer.key"))).isEqualTo("rw-r--r--");
  }

  @Test
  void aRefusalChangesNothing() throws IOException {
    make("a");
    Map<String, String> before = contents();

    expectRefusal("a:6379", "give no port");
    expectRefusal("a,DNS:b", "neither a host's name nor an IP address");
    expectRefusal("999.0.0.1", "openssl x509 failed");
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxr-xr-x"));
    expectRefusal("a", "others can enter");
    assertThat(contents()).isEqualTo(before);
  }

  private void make(String... hosts) {
    Program script = run(hosts);
    assertThat(script.awaitExit()).as("%s", script).isZero();
  }

  private void expectRefusal(String host, String reason) {
    Program script = run(host);
    assertThat(script.awaitExit()).isEqualTo(1);
    assertThat(script.toString()).contains(reason);
  }

  private Program run(String... hosts) {
    return Repository.makeSecrets(
        sandbox,
        Stream.concat(Stream.of(folder.toString()), Stream.of(hosts)).toArray(String[]::new));
  }

  private Map<String, String> contents() throws IOException {
    Map<String, String> contents = new TreeMap<>();
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.toList()) {
        contents.put(file.getFileName().toString(), Files.readString(file));
      }
    }
    return contents;
  }

  private X509Certificate certificate(String name) throws Exception {
    try (InputStream in = Files.newInputStream(folder.resolve(name))) {
      return (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(in);
    }
  }

  private static String mode(Path path) throws IOException {
    return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
  }
}
