package io.sketchd.server.replay;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.AccessTarget.CodeUnitAccessTarget;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;

/** Finds where compiled classes use what depends on the processor, the JDK or the locale. */
final class PlatformUses {
  /**
   * A method, as {@code sketches.Health.toString}, and what it uses itself or through a library.
   */
  record Use(String user, String used) {}

  /** What is used when a double or a float becomes text, whose digits changed in Java 19. */
  static final String DOUBLE_AS_TEXT = "a double as text";

  private static final Pattern UNSTABLE =
      Pattern.compile(
          String.join(
              "|",
              // Their last bit is left to the JVM. Math's other methods are exact.
              "Math\\.(a?(sin|cos|tan)[h2]?|exp|expm1|log|log10|log1p|pow|cbrt|hypot)\\(.*",
              "(Strict)?Math\\.(random|toRadians|toDegrees)\\(.*",
              // The way of summing is left to the JDK.
              "(DoubleStream\\.(sum|average|summaryStatistics)|DoubleSummaryStatistics\\.).*",
              "Collectors\\.(summing|summarizing|averaging)Double.*",
              "(Double|Float)\\.toString.*",
              "(String|BigDecimal)\\.valueOf\\((double|float)\\)",
              "StringBu(ilder|ffer)\\.(append|insert)\\(.*(double|float)\\)",
              // Each JDK has its own version of Unicode.
              "Character\\.(is(?!\\w*(Surrogate|CodePoint))|to\\w+Case|get|digit).*",
              "(UnicodeScript|UnicodeBlock|Normalizer|Collator|BreakIterator)\\..*",
              "String\\.(to(Upper|Lower)Case|\\w+IgnoreCase|strip\\w*|isBlank)\\(.*",
              // These follow the machine's settings.
              "String\\.(getBytes\\(\\)|<init>\\(byte\\[](,int,int)?\\))",
              "(Locale\\.getDefault|Charset\\.defaultCharset|ByteOrder\\.nativeOrder).*",
              "(Number|Decimal)Format\\..*",
              // A JDK may draw other numbers from the same seed.
              "(|Splittable|ThreadLocal)Random(Generator)?\\..*"));

  private static final Pattern CLASS_LINE =
      Pattern.compile("\\S.*?(?:class|interface) ([\\w.$]+).*");
  private static final Pattern METHOD_LINE =
      Pattern.compile("  (?=\\S).*?(?:lambda\\$(\\w+)\\$\\d+|(\\w+))(?:\\(| \\{}).*");
  private static final Pattern JOINS_A_DOUBLE =
      Pattern.compile(
          ".*makeConcatWithConstants:\\((?:[^L)]|L[^;]+;)*?(?:[DF]|Ljava/lang/(?:Double|Float);).*");

  private final JavaClasses libraries;

  PlatformUses(JavaClasses libraries) {
    this.libraries = libraries;
  }

  List<Use> in(JavaClasses classes) {
    List<Use> uses = new ArrayList<>(concatenations(classes));
    for (JavaClass type : classes) {
      for (JavaCodeUnit method : type.getCodeUnits()) {
        String user = nameOf(type.getName(), method.getName());
        reachedFrom(method).forEach(used -> uses.add(new Use(user, used)));
      }
    }
    return uses;
  }

  private Set<String> reachedFrom(JavaCodeUnit start) {
    Set<String> unstable = new HashSet<>();
    Set<JavaCodeUnit> seen = new HashSet<>();
    Deque<JavaCodeUnit> waiting = new ArrayDeque<>(List.of(start));
    while (!waiting.isEmpty()) {
      Set<JavaAccess<?>> accesses = waiting.remove().getAccessesFromSelf();
      List<String> called = accesses.stream().map(PlatformUses::signature).toList();
      called.stream().filter(UNSTABLE.asMatchPredicate()).forEach(unstable::add);
      if (called.stream().anyMatch(name -> name.startsWith("String.format"))
          && (called.contains("Double.valueOf(double)")
              || called.contains("Float.valueOf(float)"))) {
        unstable.add(DOUBLE_AS_TEXT);
      }
      accesses.stream().flatMap(this::libraryCodeRunBy).filter(seen::add).forEach(waiting::add);
    }
    return unstable;
  }

  /** A call may run any method of that name above or below its class. A field needs its setup. */
  private Stream<JavaCodeUnit> libraryCodeRunBy(JavaAccess<?> access) {
    if (!libraries.contain(access.getTargetOwner().getName())) {
      return Stream.empty();
    }
    JavaClass owner = libraries.get(access.getTargetOwner().getName());
    if (!(access.getTarget() instanceof CodeUnitAccessTarget target)) {
      return owner.getStaticInitializer().stream().map(JavaCodeUnit.class::cast);
    }
    return Stream.concat(Stream.of(owner), owner.getAllSubclasses().stream())
        .flatMap(type -> type.getAllClassesSelfIsAssignableTo().stream())
        .filter(type -> libraries.contain(type.getName()))
        .flatMap(type -> type.getCodeUnits().stream())
        .filter(method -> method.getName().equals(target.getName()))
        .filter(method -> !method.isConstructor() || method.getOwner().equals(owner));
  }

  private static String signature(JavaAccess<?> access) {
    if (!(access.getTarget() instanceof CodeUnitAccessTarget target)) {
      return access.getName();
    }
    return target.getRawParameterTypes().stream()
        .map(JavaClass::getSimpleName)
        .collect(
            joining(",", target.getOwner().getSimpleName() + "." + target.getName() + "(", ")"));
  }

  private static String nameOf(String type, String method) {
    return type.substring("io.sketchd.".length()) + "." + method;
  }

  /**
   * {@code "" + x} compiles to an instruction that ArchUnit does not report, and javap does. One
   * that makes an exception's message is passed over.
   */
  private static List<Use> concatenations(JavaClasses classes) {
    List<Use> uses = new ArrayList<>();
    List<String> lines = disassemble(classes).lines().toList();
    String type = "";
    String method = "";
    for (int i = 0; i < lines.size(); i++) {
      Matcher typeLine = CLASS_LINE.matcher(lines.get(i));
      Matcher methodLine = METHOD_LINE.matcher(lines.get(i));
      if (typeLine.matches()) {
        type = typeLine.group(1);
      } else if (methodLine.matches()) {
        method = methodLine.group(methodLine.group(1) == null ? 2 : 1);
      } else if (lines.get(i).contains("makeConcat")
          && JOINS_A_DOUBLE.matcher(lines.get(i)).matches()
          && !lines.get(i + 1).contains("Exception.\"<init>\"")) {
        uses.add(new Use(nameOf(type, method), DOUBLE_AS_TEXT));
      }
    }
    return uses;
  }

  private static String disassemble(JavaClasses classes) {
    String[] arguments =
        Stream.concat(
                Stream.of("-c", "-p"),
                classes.stream().map(type -> type.getSource().orElseThrow().getUri().toString()))
            .toArray(String[]::new);
    StringWriter text = new StringWriter();
    PrintWriter out = new PrintWriter(text);
    assertThat(ToolProvider.findFirst("javap").orElseThrow().run(out, out, arguments))
        .as("javap's exit code")
        .isZero();
    return text.toString();
  }
}
