package io.sketchd.server.process;

import com.sun.management.OperatingSystemMXBean;
import com.sun.management.ThreadMXBean;
import io.netty.buffer.PooledByteBufAllocator;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What the operating system and the JVM know about this process. */
public final class ProcessFacts {
  /** CPU time in seconds. */
  public record Cpu(double user, double system) {}

  // Linux reports times in hundredths of a second, whatever its own tick is.
  private static final double TICKS_PER_SECOND = 100;
  private static final Pattern CPU_TICKS = Pattern.compile(".*\\) (?:\\S+ ){11}(\\d+) (\\d+) ");
  private static final Pattern RESIDENT_KILOBYTES = Pattern.compile("VmRSS:\\s*(\\d+)");
  private static final Pattern OPEN_FILES = Pattern.compile("Max open files\\s+(\\d+)");

  private ProcessFacts() {}

  /** Outside Linux the two kinds cannot be told apart, and all time counts as user time. */
  public static Cpu cpu() {
    Matcher ticks = CPU_TICKS.matcher(readProc("stat"));
    if (!ticks.find()) {
      return new Cpu((double) system().getProcessCpuTime() / 1e9, 0);
    }
    return new Cpu(
        Double.parseDouble(ticks.group(1)) / TICKS_PER_SECOND,
        Double.parseDouble(ticks.group(2)) / TICKS_PER_SECOND);
  }

  /** Outside Linux this is the heap that the JVM has claimed. */
  public static long residentBytes() {
    Matcher kilobytes = RESIDENT_KILOBYTES.matcher(readProc("status"));
    return kilobytes.find()
        ? 1024 * Long.parseLong(kilobytes.group(1))
        : Runtime.getRuntime().totalMemory();
  }

  /** Outside Linux this is the largest long. */
  public static long maxOpenFiles() {
    Matcher limit = OPEN_FILES.matcher(readProc("limits"));
    return limit.find() ? Long.parseLong(limit.group(1)) : Long.MAX_VALUE;
  }

  public static long systemMemory() {
    return system().getTotalMemorySize();
  }

  public static long heapUsed() {
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  public static long directUsed() {
    return PooledByteBufAllocator.DEFAULT.metric().usedDirectMemory();
  }

  /** Returns what the threads that are alive have allocated so far. */
  public static long allocatedBytes() {
    ThreadMXBean threads = ManagementFactory.getPlatformMXBean(ThreadMXBean.class);
    return Arrays.stream(threads.getThreadAllocatedBytes(threads.getAllThreadIds()))
        .filter(bytes -> bytes > 0)
        .sum();
  }

  private static OperatingSystemMXBean system() {
    return ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
  }

  private static String readProc(String name) {
    try {
      return Files.readString(Path.of("/proc/self", name));
    } catch (IOException notLinux) {
      return "";
    }
  }
}
