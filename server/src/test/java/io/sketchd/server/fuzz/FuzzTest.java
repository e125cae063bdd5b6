package io.sketchd.server.fuzz;

import static org.assertj.core.api.Assertions.assertThatCode;

import io.sketchd.server.TestClient;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * A quick pass over the fuzz targets: their seeds, seeded mutations of those, and past findings.
 */
class FuzzTest {
  private static final int MUTATIONS = 300;
  private static final Path FINDINGS = Path.of("src/test/resources/fuzz");

  static List<String> targets() {
    return Target.NAMES;
  }

  private static byte[] mutate(byte[] seed, SplittableRandom random) {
    byte[] input =
        random.nextInt(8) == 0
            ? Arrays.copyOf(seed, 1 + random.nextInt(seed.length + 4))
            : seed.clone();
    for (int changes = 1 + random.nextInt(3); changes > 0; changes--) {
      int at = random.nextInt(input.length);
      input[at] =
          random.nextBoolean()
              ? input[random.nextInt(input.length)]
              : (byte) (input[at] ^ (1 << random.nextInt(8)));
    }
    return input;
  }

  @ParameterizedTest
  @MethodSource("targets")
  void survivesItsInputs(String name) throws Exception {
    Sandbox sandbox = new Sandbox();
    try {
      Target target = Target.named(name, sandbox);
      List<byte[]> seeds = target.seeds();
      List<byte[]> inputs = new ArrayList<>(seeds);
      SplittableRandom random = new SplittableRandom(1);
      for (int i = 0; i < MUTATIONS; i++) {
        inputs.add(mutate(seeds.get(random.nextInt(seeds.size())), random));
      }
      if (Files.isDirectory(FINDINGS.resolve(name))) {
        try (Stream<Path> findings = Files.list(FINDINGS.resolve(name))) {
          for (Path finding : findings.toList()) {
            inputs.add(Files.readAllBytes(finding));
          }
        }
      }
      for (byte[] input : inputs) {
        assertThatCode(() -> target.run(input))
            .as(() -> TestClient.quote(input))
            .doesNotThrowAnyException();
      }
    } finally {
      sandbox.engine.close();
    }
  }
}
