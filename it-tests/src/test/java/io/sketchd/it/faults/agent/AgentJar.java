package io.sketchd.it.faults.agent;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.jar.Attributes;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import net.bytebuddy.dynamic.ClassFileLocator;

/**
 * Builds the agent for one jar of the server. The classes are altered here, once, so that a node
 * starts as fast as without the agent, and a method that is not found fails the test.
 */
public final class AgentJar {
  private AgentJar() {}

  /** Writes a jar for {@code -javaagent:JAR=FILE}, where the file holds the {@link Switches}. */
  public static void write(Path serverJar, Path agentJar) throws IOException {
    Map<String, byte[]> altered = GuardEdits.apply(serverJar);
    ClockEdits.apply(serverJar, altered);
    ByteArrayOutputStream classes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(classes)) {
      for (Map.Entry<String, byte[]> one : altered.entrySet()) {
        add(zip, one.getKey(), one.getValue());
      }
    }
    Manifest manifest = new Manifest();
    manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
    manifest.getMainAttributes().putValue("Premain-Class", Agent.class.getName());
    try (JarOutputStream jar = new JarOutputStream(Files.newOutputStream(agentJar), manifest)) {
      add(jar, Agent.ALTERED_CLASSES, classes.toByteArray());
      for (Class<?> type : List.of(Agent.class, Switches.class, Switches.Switch.class)) {
        String name = type.getName().replace('.', '/') + ".class";
        add(jar, name, ClassFileLocator.ForClassLoader.read(type));
      }
    }
  }

  private static void add(ZipOutputStream zip, String name, byte[] content) throws IOException {
    zip.putNextEntry(new ZipEntry(name));
    zip.write(content);
  }
}
