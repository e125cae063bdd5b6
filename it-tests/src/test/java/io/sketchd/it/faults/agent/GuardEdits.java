package io.sketchd.it.faults.agent;

import static net.bytebuddy.matcher.ElementMatchers.named;
import static net.bytebuddy.matcher.ElementMatchers.returns;
import static net.bytebuddy.matcher.ElementMatchers.takesArguments;

import io.sketchd.it.faults.agent.Switches.Switch;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.asm.Advice;
import net.bytebuddy.description.method.MethodDescription;
import net.bytebuddy.description.type.TypeDescription;
import net.bytebuddy.dynamic.ClassFileLocator;
import net.bytebuddy.matcher.ElementMatcher;
import net.bytebuddy.pool.TypePool;

/**
 * Puts the server's guards, its submitting thread and the steps of a move under the {@link
 * Switches}.
 */
final class GuardEdits {
  private static final String PACKAGE = "io.sketchd.server.";

  static final class FenceOff {
    @Advice.OnMethodEnter(skipOn = Advice.OnNonDefaultValue.class)
    static boolean enter() {
      return Agent.isSet(Switch.FENCE_OFF);
    }

    private FenceOff() {}
  }

  static final class LeaseOff {
    @Advice.OnMethodExit
    static void exit(@Advice.Return(readOnly = false) boolean isValid) {
      isValid = isValid || Agent.isSet(Switch.LEASE_OFF);
    }

    private LeaseOff() {}
  }

  static final class HeldReadsOff {
    @Advice.OnMethodEnter
    static void enter(@Advice.Argument(value = 0, readOnly = false) long position) {
      position = Agent.isSet(Switch.HELD_READS_OFF) ? 0 : position;
    }

    private HeldReadsOff() {}
  }

  static final class Stall {
    @Advice.OnMethodEnter
    static void enter() {
      Agent.stallIfAsked();
    }

    private Stall() {}
  }

  static final class StallAtStep {
    @Advice.OnMethodExit
    static void exit(@Advice.Argument(0) int step) {
      Agent.stallIfAskedAt(step);
    }

    private StallAtStep() {}
  }

  static final class FreezeOff {
    @Advice.OnMethodExit
    static void exit(@Advice.Return(readOnly = false) boolean holds) {
      holds = holds && !Agent.isSet(Switch.FREEZE_OFF);
    }

    private FreezeOff() {}
  }

  private final Map<String, byte[]> altered = new HashMap<>();
  private final ClassFileLocator classes;

  private GuardEdits(ClassFileLocator classes) {
    this.classes = classes;
  }

  /** Returns the altered classes by their internal names. */
  static Map<String, byte[]> apply(Path serverJar) throws IOException {
    try (ClassFileLocator jar = ClassFileLocator.ForJarFile.of(serverJar.toFile())) {
      GuardEdits edits =
          new GuardEdits(
              new ClassFileLocator.Compound(
                  jar, ClassFileLocator.ForClassLoader.ofPlatformLoader()));
      edits.alter("replication.Fence", named("check").and(returns(void.class)), FenceOff.class);
      edits.alter(
          "replication.Lease", named("isValid").and(returns(boolean.class)), LeaseOff.class);
      edits.alter(
          "replication.Tenure",
          named("confirmReads").and(takesArguments(long.class)),
          HeldReadsOff.class);
      edits.alter("replication.Consensus", named("submit"), Stall.class);
      edits.alter("sharding.MoveSteps", named("reached"), StallAtStep.class);
      edits.alter("cluster.Move$Step", named("holdsRequests"), FreezeOff.class);
      return edits.altered;
    }
  }

  private void alter(String name, ElementMatcher<MethodDescription> method, Class<?> advice) {
    TypeDescription type = TypePool.Default.of(classes).describe(PACKAGE + name).resolve();
    if (type.getDeclaredMethods().filter(method).stream().filter(one -> !one.isAbstract()).count()
        != 1) {
      throw new IllegalStateException(type + " should have one method that matches " + method);
    }
    altered.put(
        type.getInternalName(),
        new ByteBuddy()
            .decorate(type, classes)
            .visit(Advice.to(advice).on(method))
            .make()
            .getBytes());
  }
}
