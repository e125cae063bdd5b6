package io.sketchd.server;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.domain.properties.HasModifiers;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.time.Clock;
import java.util.concurrent.ThreadLocalRandom;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.sketchd");

  @Test
  void importsFollowTheRequest() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .layer("network")
        .definedBy("..server.network..")
        .layer("migration")
        .definedBy("..server.migration..")
        .layer("rdb")
        .definedBy("..server.rdb..")
        .layer("family")
        .definedBy("..server.family..")
        .layer("command")
        .definedBy("..server.command..")
        .layer("persistence")
        .definedBy("..server.persistence..")
        .layer("keyspace")
        .definedBy("..server.keyspace..")
        .whereLayer("network")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("migration")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("rdb")
        .mayNotAccessAnyLayer()
        .whereLayer("rdb")
        .mayOnlyBeAccessedByLayers("migration", "family")
        .whereLayer("family")
        .mayOnlyBeAccessedByLayers("migration")
        .whereLayer("command")
        .mayOnlyBeAccessedByLayers("network", "family")
        .whereLayer("persistence")
        .mayOnlyBeAccessedByLayers("network", "migration", "family", "command")
        .whereLayer("keyspace")
        .mayOnlyBeAccessedByLayers("migration", "family", "command", "persistence")
        .check(CLASSES);
    slices().matching("io.sketchd.server.(*)..").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void onlyFamiliesKnowParticularSketches() {
    noClasses()
        .that()
        .resideInAPackage("io.sketchd.server..")
        .and()
        .resideOutsideOfPackage("..family..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "..sketches.membership..",
            "..sketches.frequency..",
            "..sketches.cardinality..",
            "..sketches.quantile..",
            "..sketches.ordered..",
            "..sketches.sampling..",
            "..sketches.similarity..")
        .check(CLASSES);
  }

  @Test
  void theLibrarysSignaturesNameNoInternalClass() {
    assertThat(
            CLASSES.stream()
                .filter(type -> type.getPackageName().startsWith("io.sketchd.sketches"))
                .filter(type -> isPublic(type) && !isInternal(type))
                .flatMap(type -> type.getMembers().stream())
                .filter(ArchitectureTest::isPublic))
        .isNotEmpty()
        .noneMatch(
            member ->
                member.getAllInvolvedRawTypes().stream().anyMatch(ArchitectureTest::isInternal));
  }

  private static boolean isPublic(HasModifiers element) {
    return element.getModifiers().contains(JavaModifier.PUBLIC);
  }

  private static boolean isInternal(JavaClass type) {
    return type.getPackageName().startsWith("io.sketchd.sketches.internal");
  }

  /** A secret seed for a lookup table is allowed, as no answer or stored byte depends on it. */
  @Test
  void sketchesReadNoClockAndNoGlobalRandomSource() {
    noClasses()
        .that()
        .resideInAPackage("io.sketchd.sketches..")
        .should()
        .callMethod(System.class, "currentTimeMillis")
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(Math.class, "random")
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(ThreadLocalRandom.class, Clock.class)
        .check(CLASSES);
  }
}
