package io.sketchd.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.netty.pkitesting.CertificateBuilder;
import io.netty.pkitesting.X509Bundle;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.Fields;
import io.sketchd.server.replication.TestGroup.Node;
import io.sketchd.server.storage.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.GroupListRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.grpc.AdminProtocolServiceGrpc;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Who gets through the port for peers. */
class PeerPortTest {
  private static X509Bundle membersAuthority;
  private static X509Bundle clientsAuthority;

  @RegisterExtension final TestGroup group = new TestGroup();
  @TempDir Path folder;

  @BeforeAll
  static void createAuthorities() throws Exception {
    membersAuthority = authority("CN=members");
    clientsAuthority = authority("CN=clients");
  }

  @Test
  void onlyAMembersCertificateOpensIt() throws Exception {
    Node leader = group.start(3, peerFlags("member", membersAuthority));
    leader.connect().expect("SET k v");
    group.awaitAgreement();

    Membership member = Membership.read(new DataFolder(leader.folder()));
    assertThat(askAs(member, issue(membersAuthority)).join().text("phase")).isEqualTo("leading");
    for (X509Bundle stranger :
        Arrays.asList(issue(clientsAuthority), issue(authority("CN=members")), null)) {
      assertThat(askAs(member, stranger)).failsWithin(Duration.ofSeconds(30));
    }

    // Though it may ask on the client port, which has no password here.
    Node stranger = group.outsider(peerFlags("stranger", authority("CN=members")));
    stranger.start("--join", leader.address());
    await().until(() -> Files.exists(stranger.folder().resolve("group/member")));
    String request =
        "GROUP JOIN %s %s %s"
            .formatted(member.charter().id(), stranger.status().self().id(), stranger.address());
    assertThat(leader.connect().call(request)).contains("ERR the leader cannot reach");
    assertThat(leader.status().members()).hasSize(3);
    assertThat(stranger.folder().resolve(DataFolder.SNAPSHOT_NAME)).doesNotExist();
  }

  @Test
  void aGroupFormsWithTlsAloneAndClientsCannotShareItsAuthority() throws Exception {
    X509Bundle server = issue(clientsAuthority);
    group.plan(2, peerFlags("member", membersAuthority));
    for (Node node : group.nodes) {
      node.flags =
          Stream.concat(
                  node.flags.stream(),
                  Stream.of(
                      "--port",
                      "0",
                      "--tls-port",
                      "" + node.port,
                      "--tls-cert-file",
                      write("server.pem", server.getCertificatePathPEM()),
                      "--tls-key-file",
                      write("server.key", server.getPrivateKeyPEM()),
                      "--tls-ca-cert-file",
                      write("clients.pem", clientsAuthority.getCertificatePEM())))
              .toList();
    }
    String shared =
        write(
            "both.pem",
            clientsAuthority.getCertificatePEM() + membersAuthority.getCertificatePEM());
    assertThatThrownBy(() -> group.node(0).start("--tls-ca-cert-file", shared))
        .hasMessageContaining("an authority of their own");
    assertThatThrownBy(
            () -> group.node(0).start("--tls-cluster-cert-file", "", "--tls-cluster-key-file", ""))
        .hasMessageContaining("would refuse this node's certificate");
    assertThat(group.start().status().members()).hasSize(2);
  }

  @Test
  void shardsMoveSlotsUnderTlsAndIgnoreAStrangersShard() throws Exception {
    try (TestCluster cluster = new TestCluster()) {
      cluster
          .start(2, 0, peerFlags("member", membersAuthority))
          .leader(0)
          .connect()
          .expect("SET b 1");
      assertThat(cluster.move(0, "3300", 1)).isEqualTo("+\"OK\"");
      cluster.leader(1).connect().expect("GET b => \"1\"");

      // It learns of the cluster on the client port, which has no password here.
      Node stranger = group.plan(1, peerFlags("stranger", authority("CN=members"))).node(0);
      stranger.start("--join", cluster.leader(0).address());
      await().until(() -> TestCluster.statusOf(stranger).silent().size() == 2);
      assertThat(cluster.awaitAgreement().shards()).hasSize(2);
    }
  }

  @Test
  void itServesNeitherRatissAdministratorsNorCallsForAnotherId() {
    Node node = group.start(1);
    ManagedChannel channel =
        NettyChannelBuilder.forAddress("127.0.0.1", node.port + NodeAddress.PEER_PORT_OFFSET)
            .usePlaintext()
            .build();
    try {
      assertThatThrownBy(
              () ->
                  AdminProtocolServiceGrpc.newBlockingStub(channel)
                      .groupList(GroupListRequestProto.getDefaultInstance()))
          .hasMessageContaining("PERMISSION_DENIED");
      RequestVoteRequestProto vote =
          RequestVoteRequestProto.newBuilder()
              .setServerRequest(
                  RaftRpcRequestProto.newBuilder()
                      .setReplyId(ByteString.copyFromUtf8(Peer.newId())))
              .build();
      assertThatThrownBy(
              () -> RaftServerProtocolServiceGrpc.newBlockingStub(channel).requestVote(vote))
          .hasMessageContaining("another node has this address now");
    } finally {
      channel.shutdownNow();
    }
  }

  /** Asks a member for its report, with a certificate or else without TLS. */
  private static CompletableFuture<Fields> askAs(Membership member, X509Bundle own)
      throws Exception {
    PeerCalls calls =
        new PeerCalls(
            member,
            own == null
                ? null
                : org.apache.ratis.thirdparty.io.grpc.netty.GrpcSslContexts.forClient()
                    .keyManager(own.getKeyPair().getPrivate(), own.getCertificatePath())
                    .trustManager(membersAuthority.getCertificate())
                    .build());
    return calls
        .ask(member.self(), PeerCalls.Question.REPORT, Map.of(), 20_000)
        .whenComplete((answer, failure) -> calls.close());
  }

  private String[] peerFlags(String name, X509Bundle authority) throws Exception {
    X509Bundle own = issue(authority);
    return new String[] {
      "--tls-cluster", "yes",
      "--tls-cluster-ca-cert-file", write(name + "-ca.pem", authority.getCertificatePEM()),
      "--tls-cluster-cert-file", write(name + ".pem", own.getCertificatePathPEM()),
      "--tls-cluster-key-file", write(name + ".key", own.getPrivateKeyPEM())
    };
  }

  private String write(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text).toString();
  }

  private static X509Bundle authority(String subject) throws Exception {
    return new CertificateBuilder()
        .subject(subject)
        .setIsCertificateAuthority(true)
        .buildSelfSigned();
  }

  private static X509Bundle issue(X509Bundle authority) throws Exception {
    return new CertificateBuilder()
        .subject("CN=node")
        .addSanIpAddress("127.0.0.1")
        .buildIssuedBy(authority);
  }
}
