package io.sketchd.it.deployment;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The image's health check and {@code /health}, against a local server. */
class HealthCheckIT {
  @AutoClose final Sandbox sandbox = new Sandbox();

  @BeforeEach
  void nameTheReadyFile() {
    sandbox.setEnvironment("SKETCHD_READY_FILE", "ready");
  }

  @Test
  void itPassesWithoutThePasswordAndCausesNoError() throws IOException {
    RunningServer server = sandbox.start("--requirepass", "secret");
    expectCheck(0, "ok");
    try (RespClient client = server.connect()) {
      client.run("AUTH secret");
      assertThat(client.info("total_error_replies")).isEqualTo("0");
    }

    server.stop();
    expectCheck(1, "not ready");
  }

  @Test
  void itPassesWithOnlyTlsAndFailsWhenTheServerHangs() throws Exception {
    writeKeyAndCertificate();
    String flags = "--tls-port auto --tls-cert-file crt --tls-ca-cert-file crt --tls-key-file key";
    RunningServer server = sandbox.start(flags.split(" ", -1));
    expectCheck(0, "ok");

    run("bash", "-c", "kill -STOP " + server.program().pid());
    expectCheck(1, "no answer");
  }

  /** The newest log is a named pipe, so the load lasts until something opens that. */
  @Test
  void bothFailAfterACrashUntilTheDataIsLoaded() throws IOException {
    RunningServer crashed = sandbox.start();
    crashed.program().kill();
    Path pipe = sandbox.data().resolve("sketchd-00000001.log");
    run("mkfifo", pipe.toString());
    Program loading = sandbox.launch("--metrics-port", "" + crashed.port());
    Patience.await("the load").until(() -> loading.output().contains("sketchd-00000000.log"));

    expectCheck(1, "not ready");
    assertThat(status(crashed.port(), "/health")).isEqualTo(503);
    assertThat(status(crashed.port(), "/metrics")).isEqualTo(200);

    try (FileChannel writer = FileChannel.open(pipe, READ, WRITE)) {
      RunningServer.await(loading);
    }
    expectCheck(0, "ok");
    assertThat(status(crashed.port(), "/health")).isEqualTo(200);
  }

  private void expectCheck(int status, String words) {
    Program check = Repository.healthCheck(sandbox);
    assertThat(check.awaitExit()).as("%s", check).isEqualTo(status);
    assertThat(check.output()).startsWith(words);
  }

  private static int status(int port, String path) throws IOException {
    URI uri = URI.create("http://" + RunningServer.HOST + ":" + port + path);
    return ((HttpURLConnection) uri.toURL().openConnection()).getResponseCode();
  }

  private void writeKeyAndCertificate() throws Exception {
    run(
        Path.of(System.getProperty("java.home"), "bin/keytool").toString(),
        "-genkeypair",
        "-keyalg",
        "EC",
        "-dname",
        "CN=localhost",
        "-keystore",
        "store",
        "-storepass",
        "secret");
    char[] password = "secret".toCharArray();
    KeyStore store = KeyStore.getInstance(sandbox.root().resolve("store").toFile(), password);
    writePem("key", "PRIVATE KEY", store.getKey("mykey", password).getEncoded());
    writePem("crt", "CERTIFICATE", store.getCertificate("mykey").getEncoded());
  }

  private void writePem(String file, String kind, byte[] der) throws IOException {
    String body = Base64.getMimeEncoder().encodeToString(der);
    Files.writeString(
        sandbox.root().resolve(file),
        "-----BEGIN %1$s-----\n%2$s\n-----END %1$s-----\n".formatted(kind, body));
  }

  private void run(String... command) {
    Program program = sandbox.run(List.of(command), "");
    assertThat(program.awaitExit()).as("%s", program).isZero();
  }
}
