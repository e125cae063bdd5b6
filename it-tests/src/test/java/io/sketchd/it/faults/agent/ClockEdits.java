package io.sketchd.it.faults.agent;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import net.bytebuddy.jar.asm.ClassReader;
import net.bytebuddy.jar.asm.ClassVisitor;
import net.bytebuddy.jar.asm.ClassWriter;
import net.bytebuddy.jar.asm.MethodVisitor;
import net.bytebuddy.jar.asm.Opcodes;
import net.bytebuddy.jar.asm.Type;

/**
 * Turns the readings of the wall clock, in the server and its libraries, to the {@link Agent}. The
 * monotonic clock is left alone, as a real jump leaves it. So is the logger's, to keep the nodes'
 * logs comparable.
 */
final class ClockEdits extends ClassVisitor {
  private static final String LOGGER = "ch/qos/logback/";
  private static final Set<String> READINGS =
      Set.of(
          "java/lang/System.currentTimeMillis()J",
          "java/time/Instant.now()Ljava/time/Instant;",
          "java/time/InstantSource.system()Ljava/time/InstantSource;");

  private boolean hasEdited;

  private ClockEdits(ClassWriter writer) {
    super(Opcodes.ASM9, writer);
  }

  /** Adds to classes that have been altered already, or alters those further. */
  static void apply(Path serverJar, Map<String, byte[]> altered) throws IOException {
    try (ZipFile jar = new ZipFile(serverJar.toFile())) {
      for (ZipEntry entry : Collections.list(jar.entries())) {
        String file = entry.getName();
        if (file.endsWith(".class") && !file.startsWith(LOGGER) && !file.startsWith("META-INF/")) {
          String name = file.substring(0, file.lastIndexOf('.'));
          byte[] code = altered.getOrDefault(name, jar.getInputStream(entry).readAllBytes());
          String text = new String(code, ISO_8859_1);
          if (text.contains("currentTimeMillis") || text.contains("java/time/Instant")) {
            ClassWriter writer = new ClassWriter(0);
            ClockEdits edits = new ClockEdits(writer);
            new ClassReader(code).accept(edits, 0);
            if (edits.hasEdited) {
              altered.put(name, writer.toByteArray());
            }
          }
        }
      }
    }
  }

  @Override
  public MethodVisitor visitMethod(
      int access, String name, String descriptor, String signature, String[] exceptions) {
    return new MethodVisitor(
        api, super.visitMethod(access, name, descriptor, signature, exceptions)) {
      @Override
      public void visitMethodInsn(
          int opcode, String owner, String method, String type, boolean isInterface) {
        if (READINGS.contains(owner + "." + method + type)) {
          hasEdited = true;
          super.visitMethodInsn(opcode, Type.getInternalName(Agent.class), method, type, false);
        } else {
          super.visitMethodInsn(opcode, owner, method, type, isInterface);
        }
      }
    };
  }
}
