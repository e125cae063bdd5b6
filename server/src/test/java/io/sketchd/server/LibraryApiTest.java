package io.sketchd.server;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Holds the libraries' public API to a list. {@code -Dapi.update} adds to it, and never removes.
 */
class LibraryApiTest {
  private static final Path LIST = Path.of("src/test/resources/library-api.txt");

  @Test
  void nothingIsRemovedOrMadePublicByAccident() throws IOException {
    Set<String> present = new TreeSet<>();
    new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("io.sketchd.protocol", "io.sketchd.sketches")
            .stream()
            .map(JavaClass::reflect)
            .filter(LibraryApiTest::isApi)
            .flatMap(LibraryApiTest::describe)
            .forEach(present::add);
    Set<String> listed = new TreeSet<>(Files.readAllLines(LIST));
    if (System.getProperty("api.update") != null) {
      listed.addAll(present);
      Files.write(LIST, listed);
    }

    assertThat(listed.stream().filter(line -> !present.contains(line)))
        .as("API that programs may depend on, and is gone")
        .isEmpty();
    assertThat(present.stream().filter(line -> !listed.contains(line)))
        .as("new API; if it is to be kept for ever, run this test with -Dapi.update")
        .isEmpty();
  }

  private static boolean isApi(Class<?> type) {
    return Modifier.isPublic(type.getModifiers())
        && !isInternal(type)
        && (type.getEnclosingClass() == null || isApi(type.getEnclosingClass()));
  }

  private static boolean isInternal(Class<?> type) {
    return type.getPackageName().startsWith("io.sketchd.sketches.internal");
  }

  private static Stream<String> describe(Class<?> type) {
    Stream<String> supertypes =
        Stream.concat(Stream.ofNullable(type.getSuperclass()), Arrays.stream(type.getInterfaces()))
            .filter(LibraryApiTest::isApi)
            .map(parent -> "is " + parent.getName());
    Stream<String> members =
        Stream.of(
                Arrays.stream(type.getDeclaredConstructors()).map(Constructor::toGenericString),
                Arrays.stream(type.getDeclaredFields()).map(Field::toGenericString),
                Arrays.stream(type.getDeclaredMethods())
                    .filter(method -> !method.isSynthetic() && !implementsInternal(method))
                    .map(Method::toGenericString))
            .flatMap(signatures -> signatures)
            .filter(signature -> signature.matches("(public|protected) .*"));
    String name = type.getName().substring("io.sketchd.".length());
    return Stream.concat(supertypes, members)
        .map(line -> name + ": " + shorten(line.replace(type.getName() + ".", "")));
  }

  private static boolean implementsInternal(Method method) {
    return Arrays.stream(method.getDeclaringClass().getInterfaces())
        .filter(LibraryApiTest::isInternal)
        .flatMap(parent -> Arrays.stream(parent.getMethods()))
        .anyMatch(declared -> declared.getName().equals(method.getName()));
  }

  private static String shorten(String signature) {
    return signature.replaceAll("\\b([a-z]+\\.)+(?=[A-Z])|^public ", "");
  }
}
