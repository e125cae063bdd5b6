package io.sketchd.it.faults.agent;

import io.sketchd.it.faults.agent.Switches.Switch;
import java.io.IOException;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.nio.file.Path;
import java.security.ProtectionDomain;
import java.time.Instant;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.jspecify.annotations.Nullable;

/**
 * The part that runs in a node. It loads the classes that {@link AgentJar} altered in place of the
 * server's own, and they call the static methods here.
 */
public final class Agent implements ClassFileTransformer {
  static final String ALTERED_CLASSES = "altered-classes.zip";

  private static Switches switches;

  private final Map<String, byte[]> altered = new HashMap<>();

  private Agent() throws IOException {
    try (ZipInputStream zip =
        new ZipInputStream(Agent.class.getResourceAsStream("/" + ALTERED_CLASSES))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        altered.put(entry.getName(), zip.readAllBytes());
      }
    }
  }

  public static void premain(String switchesFile, Instrumentation instrumentation)
      throws IOException {
    switches = new Switches(Path.of(switchesFile));
    instrumentation.addTransformer(new Agent());
  }

  @Override
  public byte @Nullable [] transform(
      ClassLoader loader, String name, Class<?> redefined, ProtectionDomain domain, byte[] code) {
    return altered.get(name);
  }

  public static boolean isSet(Switch which) {
    return switches.isSet(which);
  }

  public static void stallIfAsked() {
    if (isSet(Switch.STALL)) {
      switches.set(Switch.STALLED, 1);
      stallWhile(Switch.STALL, 1);
      switches.set(Switch.STALLED, 0);
    }
  }

  public static void stallIfAskedAt(int step) {
    if (switches.get(Switch.STALL_AT_STEP) == step) {
      switches.set(Switch.REACHED_STEP, 1);
      stallWhile(Switch.STALL_AT_STEP, step);
    }
  }

  /** Stands in for {@link System#currentTimeMillis}. */
  public static long currentTimeMillis() {
    return System.currentTimeMillis() + switches.get(Switch.CLOCK_SHIFT_MILLIS);
  }

  /** Stands in for {@link Instant#now()}. */
  public static Instant now() {
    return Instant.now().plusMillis(switches.get(Switch.CLOCK_SHIFT_MILLIS));
  }

  /** Stands in for {@link InstantSource#system}. */
  public static InstantSource system() {
    return Agent::now;
  }

  /** As with a thread that the system does not schedule, an interrupt does not end it. */
  private static void stallWhile(Switch which, long value) {
    boolean interrupted = false;
    while (switches.get(which) == value) {
      LockSupport.parkNanos(1_000_000);
      interrupted |= Thread.interrupted();
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
