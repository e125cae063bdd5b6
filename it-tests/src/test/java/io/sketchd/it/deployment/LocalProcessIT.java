package io.sketchd.it.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import redis.clients.jedis.HostAndPort;

/** The scenario against {@code bin/sketchd}. */
class LocalProcessIT extends Scenario {
  private static final Pattern METRICS_PORT = Pattern.compile("/health on \\S+:([0-9]+)[^0-9]");

  @AutoClose final Sandbox sandbox = new Sandbox();
  private RunningServer server;

  @Override
  Ports start() throws IOException {
    Files.writeString(sandbox.root().resolve("password"), PASSWORD + "\n");
    VARIABLES.forEach(sandbox::setEnvironment);
    sandbox.setEnvironment("SKETCHD_REQUIREPASS_FILE", "password");
    sandbox.setEnvironment("SKETCHD_METRICS_PORT", "auto");
    sandbox.setEnvironment("SKETCHD_READY_FILE", "ready");
    server = sandbox.start("--bind", RunningServer.HOST);
    assertThat(Repository.healthCheck(sandbox).awaitExit()).isZero();
    Matcher metrics = METRICS_PORT.matcher(server.program().output());
    assertThat(metrics.find()).as("%s", server.program()).isTrue();
    return new Ports(
        new HostAndPort(RunningServer.HOST, server.port()),
        new HostAndPort(RunningServer.HOST, Integer.parseInt(metrics.group(1))));
  }

  @Override
  void stop() {
    server.stop();
  }

  @Test
  void withoutAMetricsPortNoneOfTheirCodeIsLoaded() throws IOException {
    sandbox.setEnvironment("JAVA_OPTS", "-Xmx128m -Xlog:class+load:file=classes:none");
    sandbox.start().stop();

    Path classes = sandbox.root().resolve("classes");
    assertThat(Files.readAllLines(classes))
        .anyMatch(line -> line.startsWith("io.sketchd.server.Server "))
        .noneMatch(
            line ->
                line.matches(
                    "io\\.(sketchd.server.metrics|prometheus|netty.handler.codec.http).*"));
  }
}
