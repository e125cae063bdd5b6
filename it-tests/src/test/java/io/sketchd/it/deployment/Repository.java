package io.sketchd.it.deployment;

import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.Sandbox;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The checkout under test, and what its build has made. */
final class Repository {
  static final Path ROOT = Path.of(System.getProperty("sketchd.home")).normalize();
  static final String VERSION = System.getProperty("sketchd.version");

  private Repository() {}

  /** Runs the image's health check, which reads {@code SKETCHD_READY_FILE}. */
  static Program healthCheck(Sandbox sandbox) {
    return sandbox.run(List.of(ROOT.resolve("docker/sketchd-healthcheck").toString()), "");
  }

  static Program makeSecrets(Sandbox sandbox, String... arguments) {
    List<String> command = new ArrayList<>(List.of(arguments));
    command.add(0, ROOT.resolve("docker/make-secrets").toString());
    return sandbox.run(command, "");
  }
}
