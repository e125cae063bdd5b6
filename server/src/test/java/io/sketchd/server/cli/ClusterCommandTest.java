package io.sketchd.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.netty.pkitesting.CertificateBuilder;
import io.netty.pkitesting.X509Bundle;
import io.sketchd.server.TestServer;
import io.sketchd.server.config.ConfigException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What {@code sketchd cluster} refuses. Its work on real groups is tested in it-tests. */
class ClusterCommandTest {
  private static final String LONE = "is a lone server, not a member of a group";

  @RegisterExtension final TestServer server = new TestServer();
  @TempDir Path folder;
  private final Map<String, String> environment = new HashMap<>();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          reshard a:1                         | usage: sketchd cluster status
          rebalance --dry-run                 | usage: sketchd cluster rebalance ADDRESS [--dry-run]
          drain a:1 b:1                       | usage: sketchd cluster drain ADDRESS [--dry-run]
          adopt a:1 --dry-run                 | usage: sketchd cluster adopt ADDRESS
          status a:1 b:1                      | usage: sketchd cluster status [ADDRESS]
          status a:1 --url b:1                | usage: sketchd cluster status [ADDRESS]
          status -a hunter2                   | usage: sketchd cluster status [ADDRESS]
          status rediss://a --cert file       | usage: sketchd cluster status [ADDRESS]
          failover                            | usage: sketchd cluster failover ADDRESS
          remove redis://:hunter2@a:1         | usage: sketchd cluster remove ADDRESS NODE
          status hunter2                      | write a server as host:port
          status redis://hunter2@a:1          | the URL has a user but no password
          status a:1 --cacert file            | --cacert, --cert and --key need a rediss:// URL
          status rediss://a --cacert /no/file | cannot read /no/file
          recover                             | usage: sketchd cluster recover DIR
          local --shards 0                    | --shards must be between 1 and 16
          local --shards 49 --replicas 0      | --shards must be between 1 and 48
          local --shards 2 --replicas -1      | --replicas must be between 0 and 8
          local --replicas 1                  | --replicas needs --shards
          local --shards 3 --port 55528       | --port must be between 1 and 55527
          local --port x                      | usage: sketchd cluster local
          local --port 0                      | --port must be between 1 and 55533
          local --port 55534                  | --port must be between 1 and 55533
          """)
  void badUsageIsNamed(String commandLine, String start) {
    assertThat(refusal(commandLine)).startsWith(start);
  }

  @Test
  void helpNamesEverySubcommand() throws IOException {
    List<String> lines = new ArrayList<>();
    assertThat(ClusterCommand.run(List.of("local", "--help"), environment, lines::add)).isTrue();
    assertThat(String.join("\n", lines))
        .containsSubsequence(
            "status",
            "failover",
            "remove",
            "rebalance",
            "drain",
            "adopt",
            "recover",
            "local",
            "REDISCLI_AUTH");
  }

  @Test
  void aLoneServerIsCalledSoAndThenAStoppedOne() {
    String address = "127.0.0.1:" + server.port();
    assertThat(refusal("status " + address)).isEqualTo(address + " " + LONE);
    assertThat(refusal("failover --url redis://" + address + "/2")).endsWith(LONE);
    assertThat(refusal("remove " + address + " " + address)).endsWith(LONE);
    for (String subcommand : List.of("rebalance ", "drain ", "adopt ")) {
      assertThat(refusal(subcommand + address)).endsWith(LONE);
    }

    server.stop();
    assertThat(refusal("status " + address))
        .startsWith("cannot reach " + address + ": Connection refused");
  }

  @Test
  void thePasswordComesFromTheUrlOrElseTheEnvironment() {
    server.restart("--requirepass", "hunter2", "--user", "app on >hunter2app +@all -@admin");
    String address = "127.0.0.1:" + server.port();
    assertThat(refusal("status " + address)).contains("needs a password; set REDISCLI_AUTH");
    assertThat(refusal("status redis://:hunter2@" + address)).endsWith(LONE);

    environment.put("REDISCLI_AUTH", "hunter2");
    assertThat(refusal("status " + address)).endsWith(LONE);
    assertThat(refusal("status redis://:hunter2x@" + address))
        .endsWith("refused the user or the password");
    assertThat(refusal("status redis://app@" + address))
        .endsWith("refused the user or the password");
    assertThat(refusal("status redis://app:hunter2app@" + address)).endsWith("needs @admin");
  }

  @Test
  void tlsChecksTheServersNameAndShowsOurCertificate() throws Exception {
    X509Bundle authority =
        new CertificateBuilder().subject("CN=ca").setIsCertificateAuthority(true).buildSelfSigned();
    X509Bundle identity =
        new CertificateBuilder()
            .subject("CN=a")
            .addSanDnsName("localhost")
            .buildIssuedBy(authority);
    Path ca = Files.writeString(folder.resolve("ca"), authority.getCertificatePEM());
    Path cert = Files.writeString(folder.resolve("cert"), identity.getCertificatePEM());
    Path key = Files.writeString(folder.resolve("key"), identity.getPrivateKeyPEM());
    server.restart(
        "--tls-port=auto",
        "--tls-ca-cert-file=" + ca,
        "--tls-cert-file=" + cert,
        "--tls-key-file=" + key);
    int port = server.engine().lifecycle().network().tlsPort();
    String trust = " --cacert " + ca;
    String all = trust + " --cert " + cert + " --key " + key;

    assertThat(refusal("status rediss://localhost:" + port + all)).endsWith(LONE);
    assertThat(refusal("status rediss://127.0.0.1:" + port + all)).contains("not for that name");
    assertThat(refusal("status rediss://localhost:" + port)).contains("authority in --cacert");
    assertThat(refusal("status rediss://localhost:" + port + trust)).contains("--cert and --key");
    assertThat(refusal("status localhost:" + port)).endsWith("write rediss://");
  }

  @Test
  void aBusyPortIsNamedBeforeTheFolderIsMade() throws IOException {
    try (ServerSocket busy = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      int first = busy.getLocalPort() - 10_000;
      assertThat(refusal("local --dir " + folder.resolve("new") + " --port " + first))
          .containsPattern("cannot listen on port (%d|%d) ".formatted(first, busy.getLocalPort()))
          .endsWith("which --port moves");
    }
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aFolderThatIsUsedAgainKeepsItsShards() throws IOException {
    LocalShape shape = new LocalShape(7000, 2, 1);
    LocalFolder.kept(folder, shape);
    assertThat(refusal("local --shards 3 --dir " + folder)).contains("has 2 shards of 2 nodes");
    assertThat(LocalFolder.shapeOf(folder)).contains(shape);
  }

  @Test
  void aLoneServersFolderIsLeftAlone() throws IOException {
    Path snapshot = Files.writeString(folder.resolve("sketchd.snapshot"), "data");
    assertThat(catchThrowable(() -> LocalFolder.kept(folder, LocalShape.DEFAULT)))
        .hasMessageContaining("is one server's data folder");
    assertThat(catchThrowable(() -> LocalFolder.kept(snapshot, LocalShape.DEFAULT)))
        .hasMessageEndingWith("is not a folder");
    assertThat(folder.toFile().list()).containsExactly("sketchd.snapshot");
  }

  /** Returns the one line with which the command fails. */
  private String refusal(String commandLine) {
    List<String> printed = new ArrayList<>();
    List<String> arguments = List.of(commandLine.split(" ", -1));
    Throwable failure =
        catchThrowable(() -> ClusterCommand.run(arguments, environment, printed::add));
    assertThat(failure).isInstanceOfAny(ConfigException.class, IOException.class);
    assertThat(failure.getMessage()).hasLineCount(1).doesNotContain("hunter2");
    assertThat(printed).isEmpty();
    return failure.getMessage();
  }
}
