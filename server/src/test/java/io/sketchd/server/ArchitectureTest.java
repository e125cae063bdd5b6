package io.sketchd.server;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.domain.properties.HasModifiers;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final String SERVER = "io.sketchd.server";

  /** The server's packages from the top down. One may import only those in later rows. */
  private static final List<List<String>> LAYERS =
      List.of(
          List.of("cli", "metrics"),
          List.of("network", "migration"),
          List.of("family"),
          List.of("dispatch", "lifecycle", "sharding"),
          List.of("replication"),
          List.of("execute"),
          List.of("session", "stats"),
          List.of("command"),
          List.of("storage", "rdb"),
          List.of("keyspace"),
          List.of("cluster"),
          List.of("memory", "acl", "group", "client"),
          List.of("config", "process"),
          List.of("text", "slot"));

  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.sketchd");

  @Test
  void importsPointDown() {
    assertThat(LAYERS.stream().flatMap(List::stream))
        .containsExactlyInAnyOrderElementsOf(
            CLASSES.stream()
                .map(JavaClass::getPackageName)
                .filter(name -> name.startsWith(SERVER + "."))
                .map(name -> name.split("\\.", -1)[3])
                .collect(Collectors.toSet()));
    for (int layer = 0; layer < LAYERS.size(); layer++) {
      for (String name : LAYERS.get(layer)) {
        Stream<String> notBelow =
            LAYERS.subList(0, layer + 1).stream()
                .flatMap(List::stream)
                .filter(other -> !other.equals(name))
                .map(other -> SERVER + "." + other + "..");
        noClasses()
            .that()
            .resideInAPackage(SERVER + "." + name + "..")
            .should()
            .dependOnClassesThat()
            .resideInAnyPackage(Stream.concat(Stream.of(SERVER), notBelow).toArray(String[]::new))
            .check(CLASSES);
      }
    }
    slices().matching("io.sketchd.(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void theTopPackageHoldsOnlyTheWiring() {
    assertThat(CLASSES.stream().filter(type -> type.getPackageName().equals(SERVER)))
        .filteredOn(JavaClass::isTopLevelClass)
        .extracting(JavaClass::getSimpleName)
        .containsExactlyInAnyOrder("Main", "Server", "Engine", "package-info");
  }

  @Test
  void onlyReplicationKnowsRatis() {
    noClasses()
        .that()
        .resideOutsideOfPackage(SERVER + ".replication..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.apache.ratis..")
        .check(CLASSES);
  }

  @Test
  void aWriteCannotKnowItsClient() {
    noClasses()
        .that()
        .resideInAPackage(SERVER + ".family..")
        .and()
        .resideOutsideOfPackages("..family.admin", "..family.connection", "..family.health")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("..session", "..dispatch", "..execute", "..lifecycle", "..acl")
        .check(CLASSES);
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
                .filter(member -> isPublic(member) && !implementsInternal(member)))
        .isNotEmpty()
        .noneMatch(
            member ->
                member.getAllInvolvedRawTypes().stream().anyMatch(ArchitectureTest::isInternal));
  }

  private static boolean isPublic(HasModifiers element) {
    return element.getModifiers().contains(JavaModifier.PUBLIC);
  }

  private static boolean implementsInternal(JavaMember member) {
    return member.getOwner().getAllRawInterfaces().stream()
        .filter(ArchitectureTest::isInternal)
        .flatMap(type -> type.getMethods().stream())
        .anyMatch(method -> method.getName().equals(member.getName()));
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
