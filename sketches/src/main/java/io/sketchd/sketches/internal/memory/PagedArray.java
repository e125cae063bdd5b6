package io.sketchd.sketches.internal.memory;

import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A zero-filled array of fixed length, read as bytes or as little-endian shorts, ints or longs. An
 * index counts elements of the size being read.
 */
public final class PagedArray implements Discardable {
  /*
   * Pages lift the 2 GB limit of a Java array, and let copy() share the contents: whichever side
   * writes to a shared page clones it first. A shared page is therefore never written, and another
   * thread may read it.
   *
   * 16 KiB keeps that clone to about a microsecond, while the page headers, which every bounds
   * check reads, still fit in cache. An array of one page has no page table, to keep small
   * sketches small.
   */

  /** The longest array, in bytes. */
  public static final long MAX_LENGTH = 1L << 44;

  private static final int PAGE_SHIFT = 14;
  private static final int PAGE_SIZE = 1 << PAGE_SHIFT;
  private static final int PAGE_MASK = PAGE_SIZE - 1;
  private static final long SHALLOW_SIZE = Footprint.object(3, 0);

  private static final VarHandle SHORT = view(short[].class);
  private static final VarHandle INT = view(int[].class);
  private static final VarHandle LONG = view(long[].class);

  private static final byte[] NO_BYTES = {};
  private static final byte[][] NO_PAGES = {};

  private final byte[] onlyPage;
  private final byte[][] pages;
  private @Nullable Guard guard;

  /** What a write must see to first. An array that has neither has no guard. */
  private record Guard(@Nullable Sharing sharing, @Nullable PageJournal journal) {}

  private PagedArray(byte[] onlyPage, byte[][] pages) {
    this.onlyPage = onlyPage;
    this.pages = pages;
  }

  /** Returns an array of {@code length} zero bytes. */
  public static PagedArray ofBytes(long length) {
    if (length < 0 || length > MAX_LENGTH) {
      throw new IllegalArgumentException("length must be from 0 to " + MAX_LENGTH + ": " + length);
    }
    if (length <= PAGE_SIZE) {
      return new PagedArray(new byte[(int) length], NO_PAGES);
    }
    byte[][] pages = new byte[(int) pageCount(length)][];
    Arrays.setAll(pages, i -> new byte[(int) Math.min(PAGE_SIZE, length - (long) i * PAGE_SIZE)]);
    return new PagedArray(NO_BYTES, pages);
  }

  /** Reads {@code length} bytes, as {@link #writeTo} wrote them. */
  public static PagedArray readFrom(DataInput in, long length, MemoryBudget budget)
      throws IOException {
    if (length < 0 || length > MAX_LENGTH) {
      throw new SketchFormatException("an array has an invalid length");
    }
    budget.reserve(sizeFor(length));
    PagedArray array = ofBytes(length);
    in.readFully(array.onlyPage);
    for (byte[] page : array.pages) {
      in.readFully(page);
    }
    return array;
  }

  /** Returns the heap that an array of {@code length} bytes takes. */
  public static long sizeFor(long length) {
    if (length <= PAGE_SIZE) {
      return SHALLOW_SIZE + Footprint.array(length, 1);
    }
    long count = pageCount(length);
    return SHALLOW_SIZE
        + Footprint.array(count, Footprint.REFERENCE)
        + (count - 1) * Footprint.array(PAGE_SIZE, 1)
        + Footprint.array(length - (count - 1) * PAGE_SIZE, 1);
  }

  /** Returns the length in bytes. */
  public long length() {
    int last = pages.length - 1;
    return last < 0 ? onlyPage.length : (long) last * PAGE_SIZE + pages[last].length;
  }

  /** Returns the heap this array takes, counting shared pages in full. */
  public long sizeInBytes() {
    return sizeFor(length());
  }

  public byte getByte(long index) {
    return page(index)[within(index)];
  }

  public void setByte(long index, byte value) {
    ownPage(index)[within(index)] = value;
  }

  /** Sets the bits of {@code mask} in one byte. */
  public void orByte(long index, int mask) {
    ownPage(index)[within(index)] |= (byte) mask;
  }

  public short getShort(long index) {
    return (short) SHORT.get(page(index << 1), within(index << 1));
  }

  public void setShort(long index, short value) {
    SHORT.set(ownPage(index << 1), within(index << 1), value);
  }

  public int getInt(long index) {
    return (int) INT.get(page(index << 2), within(index << 2));
  }

  public void setInt(long index, int value) {
    INT.set(ownPage(index << 2), within(index << 2), value);
  }

  public long getLong(long index) {
    return (long) LONG.get(page(index << 3), within(index << 3));
  }

  public void setLong(long index, long value) {
    LONG.set(ownPage(index << 3), within(index << 3), value);
  }

  /**
   * Reads bytes into cache, in a loop so short that many misses overlap. It passes over an index
   * that is out of range, and is safe while another thread writes.
   */
  public int touch(long[] indexes, int from, int to) {
    int sum = 0;
    for (int i = from; i < to; i++) {
      long number = indexes[i] >>> PAGE_SHIFT;
      // Only the last page can be short.
      if (number < pages.length - 1) {
        sum += pages[(int) number][within(indexes[i])];
      }
    }
    return sum;
  }

  /** Copies {@code count} bytes from {@code index} on into {@code target}. */
  public void getBytes(long index, byte[] target, int offset, int count) {
    Objects.checkFromIndexSize(index, count, length());
    for (int done = 0; done < count; ) {
      long at = index + done;
      int step = Math.min(count - done, PAGE_SIZE - within(at));
      System.arraycopy(page(at), within(at), target, offset + done, step);
      done += step;
    }
  }

  /** Overwrites {@code count} bytes from {@code index} on. */
  public void setBytes(long index, byte[] source, int offset, int count) {
    Objects.checkFromIndexSize(index, count, length());
    PageJournal journal = journal();
    for (int done = 0; done < count; ) {
      long at = index + done;
      int step = Math.min(count - done, PAGE_SIZE - within(at));
      if (journal != null) {
        journal.beforePage(pageOf(at));
      }
      System.arraycopy(source, offset + done, ownPage(at), within(at), step);
      done += step;
    }
  }

  /**
   * Returns an independent copy, in time proportional to the number of pages; or, for a savepoint,
   * this array.
   */
  public PagedArray copy() {
    if (Journal.isOpening()) {
      PageJournal present = journal();
      Journal joined =
          Journal.join(present == null ? null : present.journal(), () -> guard(sharing(), null));
      guard(sharing(), new PageJournal(this, joined));
      return this;
    }
    if (pages.length == 0) {
      return new PagedArray(onlyPage.clone(), NO_PAGES);
    }
    PagedArray copy = new PagedArray(NO_BYTES, pages.clone());
    copy.guard(Sharing.borrow(pages.length), null);
    guard(Sharing.lend(sharing(), pages.length, sizeInBytes() - tableSize()), journal());
    return copy;
  }

  /** Returns by how much a copy allocates less than {@link #sizeInBytes}. It can be negative. */
  public long savedByCopy(Purpose purpose) {
    if (purpose == Purpose.SAVEPOINT) {
      return sizeInBytes() - PageJournal.SIZE;
    }
    return pages.length == 0 ? 0 : sizeInBytes() - tableSize() - 2 * Sharing.SIZE;
  }

  @Override
  public void discard() {
    Sharing sharing = sharing();
    PageJournal journal = journal();
    if (sharing != null) {
      guard(sharing.chargeAll(), journal);
    }
    if (journal != null) {
      journal.journal().hold(sizeInBytes());
    }
  }

  /** Writes the bytes, without their length. */
  public void writeTo(DataOutput out) throws IOException {
    out.write(onlyPage);
    for (byte[] page : pages) {
      out.write(page);
    }
  }

  static int pageOf(long byteIndex) {
    return (int) (byteIndex >>> PAGE_SHIFT);
  }

  static long startOf(int page) {
    return (long) page << PAGE_SHIFT;
  }

  int pageCount() {
    return Math.max(1, pages.length);
  }

  byte[] clonePage(int number) {
    return page(startOf(number)).clone();
  }

  private byte[] page(long byteIndex) {
    return pages.length == 0 ? onlyPage : pages[pageOf(byteIndex)];
  }

  private byte[] ownPage(long byteIndex) {
    if (guard != null) {
      beforeWrite(guard, byteIndex);
    }
    return page(byteIndex);
  }

  private void beforeWrite(Guard present, long byteIndex) {
    if (present.journal != null) {
      present.journal.beforeWord(byteIndex);
    }
    if (present.sharing != null && present.sharing.covers(pageOf(byteIndex))) {
      unshare(present.sharing, pageOf(byteIndex));
    }
  }

  private void unshare(Sharing sharing, int number) {
    if (sharing.isHeld(number)) {
      pages[number] = pages[number].clone();
    }
    guard(sharing.release(number, Footprint.array(pages[number].length, 1)), journal());
  }

  private @Nullable Sharing sharing() {
    return guard == null ? null : guard.sharing;
  }

  private @Nullable PageJournal journal() {
    return guard == null ? null : guard.journal;
  }

  private void guard(@Nullable Sharing sharing, @Nullable PageJournal journal) {
    guard = sharing == null && journal == null ? null : new Guard(sharing, journal);
  }

  private long tableSize() {
    return SHALLOW_SIZE + Footprint.array(pages.length, Footprint.REFERENCE);
  }

  private static int within(long byteIndex) {
    return (int) byteIndex & PAGE_MASK;
  }

  private static long pageCount(long length) {
    return (length + PAGE_MASK) >>> PAGE_SHIFT;
  }

  private static VarHandle view(Class<?> arrayType) {
    return MethodHandles.byteArrayViewVarHandle(arrayType, ByteOrder.LITTLE_ENDIAN);
  }
}
