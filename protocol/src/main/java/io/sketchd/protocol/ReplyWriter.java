package io.sketchd.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.function.Consumer;

/**
 * Writes replies in RESP2 or RESP3. Callers say what they mean (a boolean, a map, a double), and
 * under RESP2 it takes the form that Redis gives it. Not thread-safe.
 */
public final class ReplyWriter {
  private static final int CHUNK = 32 * 1024;
  private static final int MAX_HEADER = 1 + IntegerText.MAX_LENGTH + 2;

  private final ByteBufAllocator allocator;
  private final Consumer<ByteBuf> sink;
  private final byte[] chunk = new byte[CHUNK];
  private final byte[] digits = new byte[DoubleText.MAX_LENGTH];
  private int used;
  private long flushed;
  private boolean resp3;

  /**
   * Creates a RESP2 writer. {@code sink} receives the output in order, at most 32 KiB at a time,
   * and owns each buffer.
   */
  public ReplyWriter(ByteBufAllocator allocator, Consumer<ByteBuf> sink) {
    this.allocator = allocator;
    this.sink = sink;
  }

  /** Chooses the protocol of the replies that follow. */
  public void useResp3(boolean resp3) {
    this.resp3 = resp3;
  }

  /** Tells whether replies are in RESP3, for the few whose shape depends on it. */
  public boolean isResp3() {
    return resp3;
  }

  /** Returns how many bytes have been written in all. */
  public long position() {
    return flushed + used;
  }

  /** Writes {@code +OK}. */
  public void ok() {
    ascii("+OK\r\n");
  }

  /** Writes a simple string, a byte for each character. Line breaks become spaces. */
  public void simple(String text) {
    line("+", text);
  }

  /** Writes an error, a byte for each character. Line breaks become spaces. */
  public void error(String message) {
    line("-", message);
  }

  /** Writes an integer. */
  public void integer(long value) {
    header(':', value);
  }

  /** Writes a boolean; 1 or 0 under RESP2. */
  public void bool(boolean value) {
    makeRoom(4);
    int bit = value ? 1 : 0;
    chunk[used] = (byte) (resp3 ? '#' : ':');
    chunk[used + 1] = (byte) (resp3 ? 'f' + bit * ('t' - 'f') : '0' + bit);
    used = endLine(used + 2);
  }

  /** Writes a double; a bulk string under RESP2. */
  public void decimal(double value) {
    if (resp3) {
      makeRoom(DoubleText.MAX_LENGTH + 3);
      chunk[used] = ',';
      used = endLine(DoubleText.write(value, chunk, used + 1));
    } else {
      bulk(digits, 0, DoubleText.write(value, digits, 0));
    }
  }

  /** Writes a bulk string, in UTF-8. */
  public void bulk(String text) {
    bulk(text.getBytes(UTF_8));
  }

  /** Writes a bulk string. */
  public void bulk(byte[] data) {
    bulk(data, 0, data.length);
  }

  /** Writes a bulk string from a range of bytes. */
  public void bulk(byte[] data, int offset, int length) {
    header('$', length);
    raw(data, offset, length);
    ascii("\r\n");
  }

  /** Writes text that is to be shown as it is; a bulk string under RESP2. */
  public void verbatim(String text) {
    byte[] bytes = (resp3 ? "txt:" + text : text).getBytes(UTF_8);
    header(resp3 ? '=' : '$', bytes.length);
    raw(bytes, 0, bytes.length);
    ascii("\r\n");
  }

  /** Writes a null; a null bulk string under RESP2. */
  public void nil() {
    ascii(resp3 ? "_\r\n" : "$-1\r\n");
  }

  /** Writes a null; a null array under RESP2. */
  public void nilArray() {
    ascii(resp3 ? "_\r\n" : "*-1\r\n");
  }

  /** Starts an array; {@code count} elements must follow. */
  public void array(long count) {
    header('*', count);
  }

  /** Starts a map, a flat array under RESP2; {@code count} keys must follow, each with a value. */
  public void map(long count) {
    header(resp3 ? '%' : '*', resp3 ? count : 2 * count);
  }

  /** Starts a set, an array under RESP2; {@code count} elements must follow. */
  public void set(long count) {
    header(resp3 ? '~' : '*', count);
  }

  /** Starts a push, an array under RESP2; {@code count} elements must follow. */
  public void push(long count) {
    header(resp3 ? '>' : '*', count);
  }

  /** Writes bytes that are already encoded. */
  public void raw(byte[] data, int offset, int length) {
    for (int done = 0; done < length; ) {
      makeRoom(1);
      int step = Math.min(length - done, CHUNK - used);
      System.arraycopy(data, offset + done, chunk, used, step);
      used += step;
      done += step;
    }
  }

  /** Hands what has been written to the sink. */
  public void flush() {
    int length = used;
    if (length > 0) {
      used = 0;
      flushed += length;
      sink.accept(allocator.buffer(length, length).writeBytes(chunk, 0, length));
    }
  }

  private void header(char type, long number) {
    makeRoom(MAX_HEADER);
    chunk[used] = (byte) type;
    used = endLine(IntegerText.write(number, chunk, used + 1));
  }

  private void line(String type, String text) {
    byte[] bytes = text.replace('\r', ' ').replace('\n', ' ').getBytes(ISO_8859_1);
    ascii(type);
    raw(bytes, 0, bytes.length);
    ascii("\r\n");
  }

  private void ascii(String constant) {
    makeRoom(constant.length());
    for (int i = 0; i < constant.length(); i++) {
      chunk[used + i] = (byte) constant.charAt(i);
    }
    used += constant.length();
  }

  private int endLine(int at) {
    chunk[at] = '\r';
    chunk[at + 1] = '\n';
    return at + 2;
  }

  private void makeRoom(int bytes) {
    if (used > CHUNK - bytes) {
      flush();
    }
  }
}
