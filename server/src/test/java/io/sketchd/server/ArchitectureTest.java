package io.sketchd.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.awaitility.Awaitility.await;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import java.time.Clock;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Map;
import java.util.HashMap;
import java.util.Set;
import java.util.HashSet;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.nio.file.Files;
import io.sketchd.server.TestServer;
import io.sketchd.server.TestClient;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import java.util.concurrent.ThreadLocalRandom;

class ArchitectureTest {
  private static final JavaClasses CLASSES = new ClassFileImporter().withImportOption(new ImportOption.DoNotIncludeTests()).importPackages("io.sketchd");

  @Test
  void importsFollowTheRequest() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("network").definedBy("..server.network..")
        .layer("family").definedBy("..server.family..")
        .layer("command").definedBy("..server.command..")
        .layer("persistence").definedBy("..server.persistence..")
        .layer("keyspace").definedBy("..server.keyspace..")
        .whereLayer("network").mayNotBeAccessedByAnyLayer()
        .whereLayer("family").mayNotBeAccessedByAnyLayer()
        .whereLayer("command").mayOnlyBeAccessedByLayers("network", "family")
        .whereLayer("persistence").mayOnlyBeAccessedByLayers("network", "family", "command")
        .whereLayer("keyspace").mayOnlyBeAccessedByLayers("family", "command", "persistence")
        .check(CLASSES);
    slices().matching("io.sketchd.server.(*)..").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void onlyFamiliesKnowParticularSketches() {
    noClasses()
        .that().resideInAPackage("io.sketchd.server..").and().resideOutsideOfPackage("..family..")
        .should().dependOnClassesThat().resideInAnyPackage("..sketches.membership..", "..sketches.frequency..", "..sketches.cardinality..", "..sketches.quantile..", "..sketches.ordered..", "..sketches.sampling..", "..sketches.similarity..", "..sketches.window..")
        .check(CLASSES);
  }

  @Test
  void sketchesReadNoClockAndNoGlobalRandomSource() {
    noClasses()
        .that().resideInAPackage("io.sketchd.sketches..")
        .should().callMethod(System.class, "currentTimeMillis")
        .orShould().callMethod(System.class, "nanoTime")
        .orShould().callMethod(Math.class, "random")
        .orShould().dependOnClassesThat().belongToAnyOf(ThreadLocalRandom.class, Clock.class, SecureRandom.class)
        .check(CLASSES);
  }
}
