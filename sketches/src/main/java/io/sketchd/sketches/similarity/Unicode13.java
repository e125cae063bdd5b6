package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/** Sorts characters as of Unicode 13. The JDK's own tables change with its version. */
final class Unicode13 {
  /** The letter that stands for each {@link CharacterKind} in the table, in their order. */
  private static final String CODES = "LlAaUMIS";

  /** The characters before Thai are looked up without a search. */
  private static final CharacterKind[] COMMON = new CharacterKind[0xe00];

  // Runs of characters of one kind.
  private static final int[] STARTS;
  private static final CharacterKind[] KINDS;

  static {
    List<String> runs = readRuns();
    CharacterKind[] byCode = CharacterKind.values();
    STARTS = new int[runs.size()];
    KINDS = new CharacterKind[runs.size()];
    for (int i = 0; i < runs.size(); i++) {
      KINDS[i] = byCode[CODES.indexOf(runs.get(i).charAt(0))];
      STARTS[i] = Integer.parseInt(runs.get(i).substring(2), 16);
    }
    Arrays.setAll(COMMON, Unicode13::search);
  }

  private Unicode13() {}

  static CharacterKind kindOf(int c) {
    return c < COMMON.length ? COMMON[c] : search(c);
  }

  private static CharacterKind search(int c) {
    int found = Arrays.binarySearch(STARTS, c);
    return KINDS[found >= 0 ? found : ~found - 1];
  }

  private static List<String> readRuns() {
    try (InputStream in = Unicode13.class.getResourceAsStream("unicode-13.txt")) {
      return new String(Objects.requireNonNull(in).readAllBytes(), US_ASCII)
          .lines()
          .filter(line -> !line.startsWith("#"))
          .flatMap(line -> Arrays.stream(line.split(" ")))
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
