package io.sketchd.it.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The group of {@code docker/kubernetes.yaml}. */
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

  @Override
  String fileName() {
    return "kubernetes.yaml";
  }

  @Override
  List<Container> containers() throws IOException {
    Map<String, String> secrets = secrets();
    List<Container> containers = new ArrayList<>();
    for (int i = 0; i < Integer.parseInt(set.text("replicas")); i++) {
      String name = "sketchd-" + i;
      String host =
          "%s.%s.%s.svc.cluster.local".formatted(name, set.text("serviceName"), NAMESPACE);
      containers.add(new Container(host, variablesOf(name), secrets));
    }
    return containers;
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
