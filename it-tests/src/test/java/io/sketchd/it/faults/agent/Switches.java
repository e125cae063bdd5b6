package io.sketchd.it.faults.agent;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/** Numbers in a file that the test and one node both map, so that a change takes effect at once. */
public final class Switches {
  public enum Switch {
    /** What is added to the wall clock. */
    CLOCK_SHIFT_MILLIS,
    /** While it is not 0, the thread that submits entries to the log stops before the next. */
    STALL,
    /** The node's answer: not 0 while that thread is stopped. */
    STALLED,
    /**
     * While it is the number of a move's step, the thread that has just committed that one stops.
     */
    STALL_AT_STEP,
    /** The node's answer: not 0 once a thread has stopped there. The test clears it. */
    REACHED_STEP,
    FREEZE_OFF,
    FENCE_OFF,
    LEASE_OFF,
    HELD_READS_OFF
  }

  private static final VarHandle NUMBERS =
      MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.nativeOrder());

  private final ByteBuffer memory;

  public Switches(Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(file, CREATE, READ, WRITE)) {
      memory =
          channel.map(
              FileChannel.MapMode.READ_WRITE, 0, (long) Switch.values().length * Long.BYTES);
    }
  }

  public long get(Switch which) {
    return (long) NUMBERS.getVolatile(memory, offsetOf(which));
  }

  public void set(Switch which, long value) {
    NUMBERS.setVolatile(memory, offsetOf(which), value);
  }

  public boolean isSet(Switch which) {
    return get(which) != 0;
  }

  // Both processes have the same build of this class.
  @SuppressWarnings("EnumOrdinal")
  private static int offsetOf(Switch which) {
    return which.ordinal() * Long.BYTES;
  }
}
