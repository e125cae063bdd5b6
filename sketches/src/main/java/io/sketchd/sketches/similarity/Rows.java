package io.sketchd.sketches.similarity;

import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Sharing;
import java.util.Arrays;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Rows of equal width, added and removed at the end. A row lies within one page, and a copy shares
 * the pages until either side writes to them. The heap taken depends only on the number of rows.
 *
 * @param <P> the array type of a page
 */
final class Rows<P> {
  /** A page of this many elements is cloned in about a microsecond. */
  private static final int PAGE_ELEMENTS = 4096;

  private static final long SHALLOW_SIZE = Footprint.object(3, 4 * Integer.BYTES);

  static final long EMPTY_SIZE = SHALLOW_SIZE + Footprint.array(0, 1);

  private static final long TINY_BYTES = 1024;

  private final IntFunction<P> newPage;
  private final int elementBytes;
  private final int width;
  private final int pageShift;
  private P[] pages;
  private @Nullable Sharing sharing;
  private int count;

  private Rows(IntFunction<P> newPage, int elementBytes, int width, P[] pages) {
    this.newPage = newPage;
    this.elementBytes = elementBytes;
    this.width = width;
    this.pageShift =
        Integer.numberOfTrailingZeros(Integer.highestOneBit(Math.max(1, PAGE_ELEMENTS / width)));
    this.pages = pages;
  }

  static Rows<int[]> ofInts(int width) {
    return new Rows<>(int[]::new, Integer.BYTES, width, new int[0][]);
  }

  /** Returns rows that each hold one byte array, whose own size is not counted. */
  static Rows<byte[][]> ofByteArrays() {
    return new Rows<>(byte[][]::new, Footprint.REFERENCE, 1, new byte[0][][]);
  }

  int count() {
    return count;
  }

  /** Returns the page that holds a row, for reading. */
  P page(int row) {
    return pages[row >>> pageShift];
  }

  /** Returns the page that holds a row, for writing. */
  P ownPage(int row) {
    int number = row >>> pageShift;
    if (sharing != null && sharing.covers(number)) {
      unshare(sharing, number);
    }
    return pages[number];
  }

  /** Returns where a row starts in its page. */
  int offset(int row) {
    return (row & ((1 << pageShift) - 1)) * width;
  }

  /** Adds a row, whose contents are for the caller to set, and returns its number. */
  int add() {
    resize(count + 1);
    return count - 1;
  }

  /** Removes a row by moving the last one into its place. */
  void remove(int row) {
    int last = count - 1;
    P target = ownPage(row);
    System.arraycopy(page(last), offset(last), target, offset(row), width);
    if (target instanceof Object[]) {
      ((Object[]) ownPage(last))[offset(last)] = null;
    }
    resize(last);
  }

  Rows<P> copy() {
    Rows<P> copy = new Rows<>(newPage, elementBytes, width, pages.clone());
    copy.count = count;
    int pageCount = pageCount(count);
    if (isTiny()) {
      if (pageCount > 0) {
        copy.replacePage(0, rowsInPage(count), count);
      }
      return copy;
    }
    copy.sharing = Sharing.borrow(pageCount);
    sharing = Sharing.lend(sharing, pageCount, pageCount * pageSize(count));
    return copy;
  }

  void discard() {
    if (sharing != null) {
      sharing = sharing.chargeAll();
    }
  }

  long copyCost() {
    return isTiny()
        ? sizeFor(count)
        : sizeFor(count) - pageCount(count) * pageSize(count) + 2 * Sharing.SIZE;
  }

  /** Returns the heap taken with this many rows, counting shared pages in full. */
  long sizeFor(int rows) {
    int pageCount = pageCount(rows);
    int directory = ceilingPowerOfTwo(pageCount);
    return SHALLOW_SIZE
        + Footprint.array(directory, Footprint.REFERENCE)
        + pageCount * pageSize(rows);
  }

  /** A note of sharing stays until the next write, and beside so little would be a large share. */
  private boolean isTiny() {
    return pageCount(count) <= 1 && pageSize(count) <= TINY_BYTES;
  }

  private void resize(int rows) {
    int pagesBefore = pageCount(count);
    int pagesAfter = pageCount(rows);
    int directory = ceilingPowerOfTwo(pagesAfter);
    if (directory != pages.length) {
      pages = Arrays.copyOf(pages, directory);
    }
    if (pagesAfter > pagesBefore) {
      pages[pagesBefore] = newPage.apply(rowsInPage(rows) * width);
    } else if (pagesAfter < pagesBefore) {
      Arrays.fill(pages, pagesAfter, directory, null);
      release(pagesAfter);
    } else if (rowsInPage(rows) != rowsInPage(count)) {
      replacePage(0, rowsInPage(rows), Math.min(rows, count));
    }
    count = rows;
  }

  private void replacePage(int number, int capacity, int rowsKept) {
    P page = newPage.apply(capacity * width);
    System.arraycopy(pages[number], 0, page, 0, rowsKept * width);
    pages[number] = page;
    release(number);
  }

  private void unshare(Sharing holders, int number) {
    if (holders.isHeld(number)) {
      replacePage(number, rowsInPage(count), rowsInPage(count));
    } else {
      release(number);
    }
  }

  private void release(int number) {
    if (sharing != null) {
      sharing = sharing.release(number, pageSize(count));
    }
  }

  private long pageSize(int rows) {
    return Footprint.array((long) rowsInPage(rows) * width, elementBytes);
  }

  private int pageCount(int rows) {
    return (rows + (1 << pageShift) - 1) >>> pageShift;
  }

  /** A lone page doubles until it is whole, which keeps a small index small. */
  private int rowsInPage(int rows) {
    return Math.min(1 << pageShift, ceilingPowerOfTwo(rows));
  }

  private static int ceilingPowerOfTwo(int n) {
    return n <= 1 ? n : Integer.highestOneBit(n - 1) << 1;
  }
}
