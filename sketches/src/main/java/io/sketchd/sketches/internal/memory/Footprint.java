package io.sketchd.sketches.internal.memory;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;

/** Sizes of objects and arrays on a 64-bit HotSpot heap. */
public final class Footprint {
  /** The bytes of one reference. */
  public static final int REFERENCE = vmOption("UseCompressedOops").equals("false") ? 8 : 4;

  // G1 gives an array of over half a region whole regions of its own.
  private static final long REGION =
      vmOption("UseG1GC").equals("true") ? Long.parseLong(vmOption("G1HeapRegionSize")) : 1L << 62;

  private static final int OBJECT_HEADER = 12;
  private static final int ARRAY_HEADER = 16;

  private Footprint() {}

  /** Returns the size of an object with these fields. */
  public static long object(int references, int primitiveBytes) {
    return align(OBJECT_HEADER + (long) references * REFERENCE + primitiveBytes);
  }

  /** Returns the size of an array. */
  public static long array(long length, int elementBytes) {
    long size = align(ARRAY_HEADER + length * elementBytes);
    return size > REGION / 2 ? (size + REGION - 1) & -REGION : size;
  }

  private static long align(long bytes) {
    return (bytes + 7) & ~7L;
  }

  private static String vmOption(String name) {
    try {
      return ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
          .getVMOption(name)
          .getValue();
    } catch (RuntimeException | LinkageError notHotSpot) {
      return "unknown";
    }
  }
}
