package io.sketchd.it.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The group of {@code docker/compose-group.yaml}. */
class ComposeGroupIT extends GroupScenario {
  @Test
  void eachNodeHasAVolumeOfItsOwnAndPublishesJustThePortThatItAnnounces() throws IOException {
    Map<String, YamlTree> services = file().at("services").fields();
    services.forEach(
        (name, service) -> {
          String port = service.text("environment", "SKETCHD_PORT");
          assertThat(service.text("environment", "SKETCHD_ANNOUNCE")).isEqualTo(name + ":" + port);
          assertThat(service.text("ports")).isEqualTo("[127.0.0.1:%1$s:%1$s]", port);
          assertThat(service.text("volumes")).endsWith(":/data]");
        });
    assertThat(services.values()).map(one -> one.text("ports")).hasSize(3).doesNotHaveDuplicates();
    assertThat(services.values()).map(one -> one.text("volumes")).doesNotHaveDuplicates();
  }

  @Override
  String fileName() {
    return "compose-group.yaml";
  }

  @Override
  List<Container> containers() throws IOException {
    YamlTree file = file();
    List<Container> containers = new ArrayList<>();
    for (String name : file.at("services").fields().keySet()) {
      YamlTree service = file.at("services", name);
      Map<String, String> variables = new HashMap<>();
      service.at("environment").fields().forEach((key, value) -> variables.put(key, value.text()));
      Map<String, String> secrets = new HashMap<>();
      for (YamlTree secret : service.at("secrets").items()) {
        String source = file.text("secrets", secret.text(), "file");
        assertThat(source).startsWith("secrets/");
        secrets.put("/run/secrets/" + secret.text(), source.substring("secrets/".length()));
      }
      containers.add(new Container(name, variables, secrets));
    }
    return containers;
  }

  @Override
  boolean isReady(Node node) {
    return passesHealthCheck(node);
  }

  @Override
  boolean awaitsTheGroup() {
    return false;
  }

  private YamlTree file() throws IOException {
    return YamlTree.documents(fileText()).get(0);
  }
}
