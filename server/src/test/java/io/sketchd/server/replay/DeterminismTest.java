package io.sketchd.server.replay;

import static io.sketchd.server.replay.PlatformUses.DOUBLE_AS_TEXT;
import static org.assertj.core.api.Assertions.assertThat;

import com.dynatrace.hash4j.distinctcount.UltraLogLog;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.sketchd.server.replay.PlatformUses.Use;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import org.junit.jupiter.api.Test;

/**
 * The log replays commands, so the code of a write may use nothing whose result depends on the
 * processor, the JDK or the locale. {@link PlatformUses} says what does. In its place use {@code
 * StrictMath}, {@code Logarithm}, {@code DoubleText} or {@code SplitMix}.
 */
class DeterminismTest {
  /** Lets the methods whose names end in {@code user} reach those that match {@code used}. */
  private record Allowance(String user, String used, String reason) {
    boolean covers(Use use) {
      return use.user().matches("(.*\\.)?" + user) && use.used().matches(used);
    }
  }

  private static final List<Allowance> ALLOWED =
      List.of(
          // Writes that must stay as they were, or whose result does not follow what they use.
          new Allowance("FirstReleaseMath.log", "Math.log.*", "only under Semantics.V1"),
          new Allowance(
              "FirstReleaseCharacters.*", "(Character|UnicodeScript).*", "only under Semantics.V1"),
          new Allowance(
              "Tokenizer.(readKnown|folded)",
              "Normalizer.*|Character.to(Upper|Lower)Case.*",
              "given only Unicode 13, for which Unicode13Test holds every result"),
          new Allowance(
              "(JaccardScheme|Elements).sign",
              "Math.(log|expm1)\\(.*",
              "hash4j's SuperMinHash guesses how many rounds will fill a signature. It adds rounds"
                  + " until that is full, and a round too many changes nothing"),
          new Allowance(
              "server.family.*",
              "String.(to(Upper|Lower)Case\\(Locale\\)|equalsIgnoreCase.*)",
              "a request's words are read as Latin-1, whose cases no Unicode changes"),
          new Allowance(
              "SortedSetType.newSeed",
              "ThreadLocalRandom.*",
              "it seeds a lookup table, and a set is stored in the order of its scores"),
          // Code that only reads.
          new Allowance("DistinctState.estimate", "Math.(log1p|pow).*", "no estimate is stored"),
          new Allowance("CuckooHealth.error", "SplittableRandom.*", "a report samples buckets"),
          new Allowance("RandomMemberCommand.*", "SplittableRandom.*", "ZRANDMEMBER is a read"),
          new Allowance("DatabaseCommands.randomKey", "ThreadLocalRandom.*", "RANDOMKEY is a read"),
          new Allowance("InfoText.randomId", "Random.*", "it names this run of the server in INFO"),
          new Allowance("Neighbor.toString", DOUBLE_AS_TEXT, "for people to read"),
          new Allowance("WindowedTopK.withDimensions", DOUBLE_AS_TEXT, "an exception's message"));

  /** The libraries whose code is searched too, from wherever ours calls it. */
  private static final List<String> LIBRARIES =
      List.of("com.dynatrace.hash4j", "ch.randelshofer.fastdoubleparser");

  private static final JavaClasses CHECKED =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages(
              "io.sketchd.protocol",
              "io.sketchd.sketches",
              "io.sketchd.server.family",
              "io.sketchd.server.rdb");

  private static final PlatformUses SEARCH =
      new PlatformUses(new ClassFileImporter().importPackages(LIBRARIES));
  private static final List<Use> USES = SEARCH.in(CHECKED);

  @Test
  void nothingStoredDependsOnThePlatform() {
    assertThat(USES)
        .filteredOn(use -> ALLOWED.stream().noneMatch(allowance -> allowance.covers(use)))
        .as("uses of the platform; if nothing stored can depend on one, allow it and say why")
        .isEmpty();
  }

  @Test
  void everyAllowanceIsNeeded() {
    assertThat(ALLOWED)
        .filteredOn(allowance -> USES.stream().noneMatch(allowance::covers))
        .isEmpty();
  }

  /** Netty and SLF4J only carry replies and messages, and annotations have no code. */
  @Test
  void everyLibraryInUseIsSearched() {
    assertThat(
            CHECKED.stream()
                .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                .map(dependency -> dependency.getTargetClass().getBaseComponentType())
                .map(JavaClass::getPackageName)
                .distinct())
        .filteredOn(name -> !name.matches("(java|com.sun|io.sketchd|io.netty|org.jspecify)\\b.*"))
        .filteredOn(name -> !name.matches("com.google.errorprone.annotations.*|org.slf4j"))
        .allMatch(name -> LIBRARIES.stream().anyMatch(name::startsWith));
  }

  @Test
  void theSearchFindsEachKindOfUse() {
    assertThat(SEARCH.in(new ClassFileImporter().importClasses(Careless.class)))
        .extracting(use -> use.user().replaceAll(".*\\$", ""))
        .containsOnly(
            "Careless.call",
            "Careless.reference",
            "Careless.lambda",
            "Careless.concatenation",
            "Careless.format",
            "Careless.unicode",
            "Careless.library");
  }

  /** All but the last of these depend on the platform. */
  static final class Careless {
    double call(double x) {
      return Math.exp(x);
    }

    DoubleUnaryOperator reference() {
      return Math::log;
    }

    DoubleUnaryOperator lambda() {
      return x -> Math.pow(x, x);
    }

    String concatenation(long n, double x) {
      return n + ":" + x;
    }

    String format(double x) {
      return "%s.".formatted(x);
    }

    boolean unicode(int c) {
      return Character.isLetter(c);
    }

    double library(UltraLogLog sketch) {
      return sketch.getDistinctCountEstimate();
    }

    String sound(long n, double x) {
      return n + ":" + Math.round(StrictMath.log(Math.sqrt(x)));
    }
  }
}
