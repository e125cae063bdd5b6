package io.sketchd.it.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.dockerjava.api.DockerClient;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIf;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.containers.BindMode;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.wait.strategy.Wait;
import org.testcontainers.images.builder.Transferable;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.RedisClient;

/** The scenario against the image named by {@code -Dsketchd.image}, or else a newly built one. */
@EnabledIf(value = "engineExists", disabledReason = "no Docker engine is running to run the image")
class ImageIT extends Scenario {
  private static final String GIVEN_IMAGE = System.getProperty("sketchd.image");
  private static final String IMAGE = GIVEN_IMAGE == null ? "sketchd:it-tests" : GIVEN_IMAGE;
  private static final int PORT = 7000;
  private static final int METRICS_PORT = 9121;
  private static final long MEMORY_LIMIT = 512 << 20;

  private final List<GenericContainer<?>> containers = new ArrayList<>();

  static boolean engineExists() {
    return DockerClientFactory.instance().isDockerAvailable();
  }

  @BeforeAll
  static void buildImage() throws IOException {
    if (GIVEN_IMAGE == null) {
      String dockerfile = Repository.ROOT.resolve("docker/Dockerfile").toString();
      try (Sandbox sandbox = new Sandbox()) {
        Program build =
            sandbox.run(
                List.of("docker", "build", "-f", dockerfile, "-t", IMAGE, "" + Repository.ROOT),
                "");
        Patience.await("the image").atMost(Duration.ofMinutes(20)).until(() -> !build.isAlive());
        assertThat(build.awaitExit()).as("%s", build).isZero();
      }
    }
  }

  @AfterEach
  void removeContainers() {
    for (int i = containers.size() - 1; i >= 0; i--) {
      containers.get(i).stop();
    }
  }

  @Override
  Ports start() {
    GenericContainer<?> container = new GenericContainer<>(IMAGE);
    container
        .withEnv(VARIABLES)
        .withCopyToContainer(Transferable.of(PASSWORD + "\n"), "/etc/sketchd-password")
        .withEnv("SKETCHD_REQUIREPASS_FILE", "/etc/sketchd-password")
        .withCommand("--port", "" + PORT, "--metrics-port", "" + METRICS_PORT)
        .withExposedPorts(PORT, METRICS_PORT)
        .withCreateContainerCmdModifier(create -> create.getHostConfig().withMemory(MEMORY_LIMIT))
        .waitingFor(Wait.forHealthcheck().withStartupTimeout(Patience.LIMIT));
    if (!containers.isEmpty()) {
      container.withVolumesFrom(newest(), BindMode.READ_WRITE);
    }
    containers.add(container);
    container.start();
    return new Ports(
        new HostAndPort(container.getHost(), container.getMappedPort(PORT)),
        new HostAndPort(container.getHost(), container.getMappedPort(METRICS_PORT)));
  }

  @Override
  void stop() {
    // Testcontainers' own stop kills the container and removes its volume.
    DockerClient docker = newest().getDockerClient();
    docker.stopContainerCmd(newest().getContainerId()).withTimeout(60).exec();
    assertThat(newest().getCurrentContainerInfo().getState().getExitCodeLong()).isZero();
  }

  @Test
  void itRunsOnJava25AsAnOrdinaryUserWithinItsMemoryLimit() throws Exception {
    try (RedisClient client = connect(start(), PASSWORD)) {
      assertThat(client.info("server")).contains("java_version:25", "process_id:1\r\n");
      String heap = client.info("memory").replaceAll("(?s).*jvm_heap_max:(\\d+).*", "$1");
      assertThat(Long.parseLong(heap)).isBetween(MEMORY_LIMIT / 4, MEMORY_LIMIT);
    }
    assertThat(newest().execInContainer("id", "-u").getStdout()).isEqualTo("999\n");
  }

  private GenericContainer<?> newest() {
    return containers.get(containers.size() - 1);
  }
}
