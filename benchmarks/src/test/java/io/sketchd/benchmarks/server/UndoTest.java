package io.sketchd.benchmarks.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class UndoTest {
  private final Undo undo = new Undo();

  @Test
  void takesEverythingBackInReverseDespiteAFailure() {
    List<String> undone = new ArrayList<>();
    undo.add(() -> undone.add("first"));
    undo.add(
        () -> {
          throw new IOException("gone");
        });
    undo.add(() -> undone.add("last"));
    assertThatIOException().isThrownBy(undo::close).withMessage("could not clean up: gone");
    assertThat(undone).containsExactly("last", "first");
  }

  @Test
  void holdsAnInterruptBackUntilItIsDone() throws IOException {
    undo.add(() -> assertThat(Thread.currentThread().isInterrupted()).isFalse());
    Thread.currentThread().interrupt();
    undo.close();
    assertThat(Thread.interrupted()).isTrue();
  }
}
