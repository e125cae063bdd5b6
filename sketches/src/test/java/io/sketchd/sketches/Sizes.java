package io.sketchd.sketches;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;
import org.openjdk.jol.info.GraphLayout;

public final class Sizes {
  private Sizes() {}

  /** Checks a sketch's own account of its size against the heap, and what reading it reserves. */
  public static <S extends Sketch<S>> void assertTrue(S sketch, Stored.Reader<S> reader)
      throws IOException {
    AtomicLong reserved = new AtomicLong();
    DataInputStream in = new DataInputStream(new ByteArrayInputStream(Stored.bytes(sketch)));
    S twin = reader.read(in, reserved::addAndGet);
    // Subtracting the twin's graph leaves out the constants that all sketches share.
    long own =
        GraphLayout.parseInstance(sketch, twin).totalSize()
            - GraphLayout.parseInstance(twin).totalSize();
    assertThat(sketch.sizeInBytes())
        .isEqualTo(own)
        .isEqualTo(reserved.get())
        .isEqualTo(twin.sizeInBytes())
        .isEqualTo(sketch.copy().sizeInBytes());
  }
}
