package io.sketchd.it.deployment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RunningServer;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The group and the shards of {@code docker/kubernetes.yaml}. */
class KubernetesGroupIT extends GroupScenario {
  private static final String NAMESPACE = "default";

  private List<YamlTree> objects;
  private YamlTree set;
  private YamlTree pod;
  private YamlTree container;

  @BeforeEach
  void readTheFile() throws IOException {
    objects = YamlTree.documents(fileText());
    set = object("StatefulSet", "sketchd").at("spec");
    pod = set.at("template", "spec");
    container = pod.at("containers").named("sketchd");
  }

  @Test
  void podsStartTogetherAndFindOneAnotherBeforeTheyAreReady() {
    YamlTree headless = object("Service", set.text("serviceName")).at("spec");
    assertThat(headless.text("clusterIP")).isEqualTo("None");
    assertThat(headless.text("publishNotReadyAddresses")).isEqualTo("true");
    assertThat(set.text("podManagementPolicy")).isEqualTo("Parallel");
    assertThat(
            List.of(
                headless.at("selector"),
                object("Service", "sketchd").at("spec", "selector"),
                object("PodDisruptionBudget", "sketchd").at("spec", "selector", "matchLabels")))
        .containsOnly(set.at("template", "metadata", "labels"));
  }

  @Test
  void theProbesAndTheServiceUseThePortsThatTheServerOpens() {
    YamlTree variables = container.at("env");
    String probed = container.text("readinessProbe", "httpGet", "port");
    String served =
        object("Service", "sketchd").at("spec", "ports").named("clients").text("targetPort");
    assertThat(container.at("ports").named(probed).text("containerPort"))
        .isEqualTo(variables.named("SKETCHD_METRICS_PORT").text("value"));
    assertThat(container.at("ports").named(served).text("containerPort"))
        .isEqualTo(variables.named("SKETCHD_PORT").text("value"));
    assertThat(List.of("startupProbe", "livenessProbe"))
        .map(probe -> container.text(probe, "exec", "command"))
        .containsOnly("[sketchd-healthcheck]");
  }

  @Test
  void aClusterIsScaledUpAndDownAsTheManualSays() throws IOException {
    assumeTrue(System.getProperty("os.name").equals("Linux"), "needs all of 127.0.0.0/8");
    makeSecretsAsTheFileSays();
    Node first = place(containerOf(0, Map.of("SHARDS", "1", "MEMBERS", "1")), 0);
    Node second = place(containerOf(1, Map.of("SHARDS", "2", "MEMBERS", "1")), 1);
    RunningServer.await(launch(first));
    // Its slot, 12182, is in the half that the new shard will get.
    awaitReply(List.of(first), "SET foo yes", "+\"OK\"");

    RunningServer.await(launch(second));
    Patience.await("a pod without slots to be ready").until(() -> isReady(second));
    operate("status", first, "has no slots");
    operate("rebalance", first, "");
    awaitReply(List.of(second), "GET foo", "\"yes\"");

    operate("drain", second, "can be stopped");
    kill(second);
    operate("status", first, "Cluster of 1 shard");
    awaitReply(List.of(first), "GET foo", "\"yes\"");
    assertThat(isReady(first)).isTrue();
  }

  @Test
  void aPodDerivesItsPeersOrSaysWhyItCannot() throws IOException {
    Path echo = Files.writeString(sandbox.root().resolve("sketchd"), "#!/bin/sh\nenv\n");
    assertThat(echo.toFile().setExecutable(true)).isTrue();
    Map<String, String> twoShards =
        Map.of("SHARDS", "2", "PATH", sandbox.root() + ":" + System.getenv("PATH"));
    List<String> addresses = new ArrayList<>();
    for (int i = 0; i < 6; i++) {
      addresses.add(containerOf(i, twoShards).host() + ":6379");
    }
    Program last = sandbox.run(List.of(command()), "", containerOf(5, twoShards).variables());
    assertThat(last.awaitExit()).isZero();
    assertThat(last.output().lines())
        .contains(
            "SKETCHD_PEERS=" + String.join(",", addresses),
            "SKETCHD_ANNOUNCE=" + addresses.get(5),
            "SKETCHD_CLUSTER_ENABLED=yes",
            "SKETCHD_CLUSTER_REPLICAS=2");

    Map.of(
            "sketchd-6 is beyond the 6 pods", containerOf(6, twoShards),
            "SHARDS must be a number", containerOf(0, Map.of("SHARDS", "two")),
            "MEMBERS must be a number", containerOf(0, Map.of("MEMBERS", "0")))
        .forEach(
            (reason, refused) -> {
              Program run = sandbox.run(List.of(command()), "", refused.variables());
              assertThat(run.awaitExit()).isEqualTo(1);
              assertThat(run.errorLines()).singleElement().asString().contains(reason);
            });
  }

  @Override
  String fileName() {
    return "kubernetes.yaml";
  }

  @Override
  List<Container> containers() throws IOException {
    List<Container> containers = new ArrayList<>();
    for (int i = 0; i < Integer.parseInt(set.text("replicas")); i++) {
      containers.add(containerOf(i, Map.of()));
    }
    return containers;
  }

  @Override
  String command() {
    String name = container.at("command").items().get(0).text();
    assertThat(Repository.ROOT.resolve("docker/Dockerfile"))
        .content()
        .contains(" docker/" + name + " ");
    assertThat(Repository.ROOT.resolve(".dockerignore"))
        .content()
        .contains("!docker/" + name + "\n");
    return Repository.ROOT.resolve("docker").resolve(name).toString();
  }

  @Override
  boolean isReady(Node node) throws IOException {
    String port = node.variables().get("SKETCHD_METRICS_PORT");
    String path = container.text("readinessProbe", "httpGet", "path");
    URI uri = URI.create("http://" + node.ip() + ":" + port + path);
    return ((HttpURLConnection) uri.toURL().openConnection(Proxy.NO_PROXY)).getResponseCode()
        == 200;
  }

  @Override
  boolean awaitsTheGroup() {
    return true;
  }

  /** Returns a pod's container, as it is after these edits of the ConfigMap. */
  private Container containerOf(int ordinal, Map<String, String> edits) throws IOException {
    String name = "sketchd-" + ordinal;
    Map<String, String> variables = variablesOf(name);
    variables.putAll(edits);
    String host = "%s.%s.%s.svc.cluster.local".formatted(name, set.text("serviceName"), NAMESPACE);
    return new Container(host, variables, secrets());
  }

  /** Returns the files of the Secret that the file's comment makes, by where they are mounted. */
  private Map<String, String> secrets() throws IOException {
    String name = pod.at("volumes").named("secrets").text("secret", "secretName");
    Matcher command =
        Pattern.compile("create secret generic " + name + " [^{]*\\{(.*)}").matcher(fileText());
    assertThat(command.find()).isTrue();
    String folder = container.at("volumeMounts").named("secrets").text("mountPath");
    Map<String, String> secrets = new HashMap<>();
    for (String file : command.group(1).split(",", -1)) {
      secrets.put(folder + "/" + file, file);
    }
    return secrets;
  }

  /** As Kubernetes does, replaces {@code $(NAME)} only with a variable that comes earlier. */
  private Map<String, String> variablesOf(String podName) {
    Map<String, String> fields = Map.of("metadata.name", podName, "metadata.namespace", NAMESPACE);
    Map<String, String> variables = new HashMap<>();
    for (YamlTree source : container.at("envFrom").items()) {
      object("ConfigMap", source.text("configMapRef", "name"))
          .at("data")
          .fields()
          .forEach((name, value) -> variables.put(name, (String) value.value()));
    }
    for (YamlTree variable : container.at("env").items()) {
      String value =
          variable.fields().containsKey("value")
              ? variable.text("value")
              : fields.get(variable.text("valueFrom", "fieldRef", "fieldPath"));
      for (Map.Entry<String, String> earlier : variables.entrySet()) {
        value = value.replace("$(" + earlier.getKey() + ")", earlier.getValue());
      }
      variables.put(variable.text("name"), value);
    }
    return variables;
  }

  private YamlTree object(String kind, String name) {
    return objects.stream()
        .filter(one -> one.text("kind").equals(kind) && one.text("metadata", "name").equals(name))
        .findAny()
        .orElseThrow();
  }
}
