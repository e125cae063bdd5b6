package io.sketchd.sketches.internal.memory;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a {@link PagedArray} held before the writes since a savepoint. */
final class PageJournal {
  /*
   * A write logs the eight bytes that it falls in. Once the log takes an eighth of the array's
   * length, a write saves its whole page instead, once, so that the two together never take much
   * more than the array. A page is saved after any of its words were logged, and so restored first.
   */

  static final long SIZE = Footprint.object(5, Long.BYTES + Integer.BYTES) + Journal.STEP_SIZE;

  private static final int FIRST_RUN = 16;
  private static final int LONGEST_RUN = 2048;
  private static final long[] NO_WORDS = {};

  private final PagedArray array;
  private final Journal journal;

  /** Pairs of a word's index and its contents. Every run but the last is full. */
  private @Nullable List<long[]> runs;

  private long[] lastRun = NO_WORDS;
  private int used;
  private long roomForWords;
  private byte @Nullable [] @Nullable [] savedPages;

  PageJournal(PagedArray array, Journal journal) {
    this.array = array;
    this.journal = journal;
    roomForWords = array.length() / 8;
  }

  Journal journal() {
    return journal;
  }

  /** Comes before a write that lies within one aligned word. */
  void beforeWord(long byteIndex) {
    long word = byteIndex >>> 3;
    if (isSaved(PagedArray.pageOf(byteIndex))) {
      return;
    }
    if (word >= array.length() >>> 3 || (used == lastRun.length && !addRun())) {
      beforePage(PagedArray.pageOf(byteIndex));
      return;
    }
    lastRun[used++] = word;
    lastRun[used++] = array.getLong(word);
  }

  /** Comes before any writes to a page. */
  void beforePage(int number) {
    if (isSaved(number)) {
      return;
    }
    if (savedPages == null) {
      recordOnce();
      savedPages = new byte[array.pageCount()][];
      journal.hold(Footprint.array(savedPages.length, Footprint.REFERENCE));
    }
    byte[] page = array.clonePage(number);
    savedPages[number] = page;
    journal.hold(Footprint.array(page.length, 1));
  }

  private boolean isSaved(int number) {
    return savedPages != null && savedPages[number] != null;
  }

  private boolean addRun() {
    int length = Math.min(LONGEST_RUN, Math.max(FIRST_RUN, 2 * lastRun.length));
    long size = Footprint.array(length, Long.BYTES) + 2L * Footprint.REFERENCE;
    if (size > roomForWords) {
      return false;
    }
    if (runs == null) {
      recordOnce();
      runs = new ArrayList<>();
    }
    long[] run = new long[length];
    runs.add(run);
    lastRun = run;
    used = 0;
    roomForWords -= size;
    journal.hold(size);
    return true;
  }

  private void recordOnce() {
    if (runs == null && savedPages == null) {
      journal.record(0, this::undo);
    }
  }

  /** Goes through the array's own writes, as a copy may have come to share its pages. */
  private void undo() {
    for (int number = 0; savedPages != null && number < savedPages.length; number++) {
      byte[] page = savedPages[number];
      if (page != null) {
        array.setBytes(PagedArray.startOf(number), page, 0, page.length);
        savedPages[number] = null;
      }
    }
    while (runs != null && !runs.isEmpty()) {
      long[] run = runs.remove(runs.size() - 1);
      for (int at = (run == lastRun ? used : run.length) - 2; at >= 0; at -= 2) {
        array.setLong(run[at], run[at + 1]);
      }
    }
  }
}
