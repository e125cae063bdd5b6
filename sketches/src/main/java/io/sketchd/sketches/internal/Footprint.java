package io.sketchd.sketches.internal;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;

/** Sizes of objects and arrays on a 64-bit HotSpot heap. */
public final class Footprint {
  /** The bytes of one reference. */
  public static final int REFERENCE = referencesAreCompressed() ? 4 : 8;

  private static final int OBJECT_HEADER = 12;
  private static final int ARRAY_HEADER = 16;

  private Footprint() {}

  /** Returns the size of an object with these fields. */
  public static long object(int references, int primitiveBytes) {
    return align(OBJECT_HEADER + (long) references * REFERENCE + primitiveBytes);
  }

  /** Returns the size of an array. */
  public static long array(long length, int elementBytes) {
    return align(ARRAY_HEADER + length * elementBytes);
  }

  private static long align(long bytes) {
    return (bytes + 7) & ~7L;
  }

  private static boolean referencesAreCompressed() {
    try {
      return Boolean.parseBoolean(
          ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
              .getVMOption("UseCompressedOops")
              .getValue());
    } catch (RuntimeException | LinkageError notHotSpot) {
      return Runtime.getRuntime().maxMemory() < 32L << 30;
    }
  }
}
