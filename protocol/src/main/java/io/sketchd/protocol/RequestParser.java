package io.sketchd.protocol;

import io.netty.buffer.ByteBuf;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Turns one connection's bytes into requests, RESP arrays and inline commands alike. Input may be
 * split anywhere, and parsing resumes where it stopped. Memory follows the bytes that have arrived,
 * never a declared length. Not thread-safe.
 */
public final class RequestParser {
  /*
   * Input is copied to an array, since one bulk copy costs less than reading a direct buffer byte
   * by byte, and the sketches hash arrays.
   *
   *   0 ... start ... position ... limit ... buffer.length
   *         |         |            end of the input
   *         |         the next header line
   *         the request being parsed
   */

  private static final int MAX_LINE = 64 * 1024;
  private static final int MIN_BUFFER = 512;
  private static final int MAX_BUFFER = Integer.MAX_VALUE - 8;
  private static final int UNAUTHENTICATED_ARGUMENTS = 10;
  private static final int UNAUTHENTICATED_ARGUMENT_BYTES = 16 * 1024;
  private static final int UNAUTHENTICATED_BUFFER = 256 * 1024;
  // A short request has one digit of count and two of each length, so it needs no reservation.
  private static final int SHORT_ARGUMENTS = 8;
  private static final long INCOMPLETE = Long.MIN_VALUE;
  private static final long INVALID = Long.MAX_VALUE;
  private static final byte[] NO_BYTES = {};

  // CRLF, '$', the digits, CRLF; read backwards, since the words are little-endian.
  private static final long ONE_DIGIT = 0x0a0d_00_24_0a0dL;
  private static final long ONE_DIGIT_MASK = 0xffff_00_ff_ffffL;
  private static final long TWO_DIGITS = 0x0a0d_0000_24_0a0dL;
  private static final long TWO_DIGITS_MASK = 0xffff_0000_ff_ffffL;
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private final RequestLimits limits;
  private Request request = new Request();
  private byte[] buffer = NO_BYTES;
  private long reserved;

  private int start;
  private int position;
  private int limit;
  private int missingArguments;
  // How far past position the end of an unfinished line has been sought.
  private int searched;
  // Where the header line that readNumber last read ends.
  private int headerEnd;
  // How many bytes from start on complete the argument that is arriving; 0 if unknown.
  private long awaited;

  /** Creates a parser that holds no buffer yet. */
  public RequestParser(RequestLimits limits) {
    this.limits = limits;
  }

  /**
   * Consumes the readable bytes of {@code input}, which the caller still owns. The request last
   * returned is no longer valid.
   */
  public void feed(ByteBuf input) throws ProtocolException {
    int length = input.readableBytes();
    if (start == limit) {
      start = 0;
      position = 0;
      limit = 0;
    }
    long needed = (long) bufferedBytes() + length;
    if (needed > (limits.isUnauthenticated() ? UNAUTHENTICATED_BUFFER : maxBufferedBytes())) {
      throw new ProtocolException("request buffer limit exceeded");
    }
    if (length > buffer.length - limit) {
      makeRoom((int) needed);
    }
    input.readBytes(buffer, limit, length);
    limit += length;
  }

  /** Returns the next whole request, valid until the next call, or null if there is none yet. */
  public @Nullable Request next() throws ProtocolException {
    while (missingArguments == 0) {
      if (position == limit) {
        return null;
      }
      if (buffer[position] == '*') {
        if (!readArrayHeader()) {
          return null;
        }
      } else {
        Request inline = readInline();
        if (inline == null || inline.count() > 0) {
          return inline;
        }
      }
    }
    return readArguments() ? request : null;
  }

  /**
   * Fills {@code views} with as many of the next requests as are whole and short, without consuming
   * them, and returns how many that is. They are valid until the next {@link #feed}. Each may be
   * consumed, in order, by {@link #skip}. Anything else, errors included, is left for {@link
   * #next}.
   */
  public int peek(Request[] views) {
    if (missingArguments > 0 || searched > 0) {
      return 0;
    }
    int mostArguments = Math.min(SHORT_ARGUMENTS, limits.maxArguments());
    int longest = limits.maxArgumentBytes();
    int at = position;
    int count = 0;
    for (; count < views.length; count++) {
      at = peekOne(at, views[count], mostArguments, longest);
      if (at < 0) {
        break;
      }
    }
    return count;
  }

  /** Consumes the first request that {@link #peek} gave and that has not been consumed yet. */
  public void skip(Request peeked) {
    int last = peeked.count() - 1;
    position = peeked.offset(last) + peeked.length(last) + 2;
    start = position;
  }

  /**
   * Returns a request like the one that was last returned or skipped, and that stays valid for
   * ever. A large one is not copied: it takes the parser's buffer with it, and that memory's
   * reservation is given back.
   */
  @SuppressWarnings("ReferenceEquality")
  public Request keep(Request latest) {
    int rest = bufferedBytes();
    if (latest != request
        || latest.totalLength() < Math.max(MAX_LINE, buffer.length / 4)
        || latest.totalLength() < rest) {
      return latest.copy();
    }
    buffer = Arrays.copyOfRange(buffer, start, limit);
    limits.release(reserved - rest);
    reserved = rest;
    request = new Request();
    start = 0;
    position = 0;
    limit = rest;
    return latest;
  }

  /** Returns how many bytes have been fed and not yet returned as requests. */
  public int bufferedBytes() {
    return limit - start;
  }

  /** Returns how much memory the parser has reserved. */
  public long reservedBytes() {
    return reserved;
  }

  /** Discards any buffered input and gives back all memory. The parser can be used again. */
  public void clear() {
    limits.release(reserved);
    reserved = 0;
    buffer = NO_BYTES;
    request = new Request();
    start = 0;
    position = 0;
    limit = 0;
    missingArguments = 0;
    searched = 0;
    awaited = 0;
  }

  /** Returns the end of the short request at {@code from}, or -1 if there is none. */
  private int peekOne(int from, Request view, int mostArguments, int longest) {
    byte[] bytes = buffer;
    if (limit - from < 4 || bytes[from] != '*') {
      return -1;
    }
    int missing = bytes[from + 1] - '0';
    if (missing < 1 || missing > mostArguments) {
      return -1;
    }
    view.reset(bytes);
    int at = from + 2;
    for (; missing > 0; missing--) {
      if (limit - at < Long.BYTES) {
        return -1;
      }
      // One load takes in the end of the line before, and all of "$1" or "$12" with its own.
      long word = (long) LONG.get(bytes, at);
      int length = (int) (word >>> 24 & 0xff) - '0';
      int second = (int) (word >>> 32 & 0xff) - '0';
      if (length < 1 || length > 9) {
        return -1;
      }
      if ((word & ONE_DIGIT_MASK) == ONE_DIGIT) {
        at += 6;
      } else if ((word & TWO_DIGITS_MASK) == TWO_DIGITS && second >= 0 && second <= 9) {
        length = 10 * length + second;
        at += 7;
      } else {
        return -1;
      }
      if (length > longest) {
        return -1;
      }
      view.add(at, length);
      at += length;
    }
    return limit - at >= 2 && isLineEnd(bytes, at) ? at + 2 : -1;
  }

  private static boolean isLineEnd(byte[] bytes, int at) {
    return bytes[at] == '\r' && bytes[at + 1] == '\n';
  }

  private boolean readArrayHeader() throws ProtocolException {
    long count = readNumber("too big mbulk count string");
    if (count == INCOMPLETE) {
      return false;
    }
    if (count > limits.maxArguments()) {
      throw new ProtocolException("invalid multibulk length");
    }
    if (count > UNAUTHENTICATED_ARGUMENTS && limits.isUnauthenticated()) {
      throw new ProtocolException("unauthenticated multibulk length");
    }
    position = headerEnd;
    if (count <= 0) {
      start = position;
    } else {
      missingArguments = (int) count;
      request.reset(buffer);
    }
    return true;
  }

  private boolean readArguments() throws ProtocolException {
    byte[] bytes = buffer;
    int maxLength = limits.maxArgumentBytes();
    for (; missingArguments > 0; missingArguments--) {
      if (position == limit) {
        return false;
      }
      if (bytes[position] != '$') {
        throw new ProtocolException("expected '$', got '" + (char) (bytes[position] & 0xff) + "'");
      }
      long length = readNumber("too big bulk count string");
      if (length == INCOMPLETE) {
        return false;
      }
      if (length < 0 || length > maxLength) {
        throw new ProtocolException("invalid bulk length");
      }
      if (length > UNAUTHENTICATED_ARGUMENT_BYTES && limits.isUnauthenticated()) {
        throw new ProtocolException("unauthenticated bulk length");
      }
      if (headerEnd + length + 2 > limit) {
        awaited = headerEnd + length + 2 - start;
        return false;
      }
      int end = headerEnd + (int) length;
      if (!isLineEnd(bytes, end)) {
        throw new ProtocolException("invalid CRLF in request");
      }
      if (request.isFull()) {
        reserve(request.indexBytes());
      }
      request.add(headerEnd, (int) length);
      position = end + 2;
    }
    start = position;
    awaited = 0;
    return true;
  }

  /** Reads the number on the header line at {@code position}, and sets {@code headerEnd}. */
  private long readNumber(String tooLong) throws ProtocolException {
    byte[] bytes = buffer;
    int at = position + 1;
    if (limit - at >= 4 && searched == 0) {
      int first = bytes[at] - '0';
      int second = bytes[at + 1] - '0';
      if (first > 0 && first <= 9) {
        if (second == '\r' - '0' && bytes[at + 2] == '\n') {
          headerEnd = at + 3;
          return first;
        }
        if (second >= 0 && second <= 9 && bytes[at + 2] == '\r' && bytes[at + 3] == '\n') {
          headerEnd = at + 4;
          return first * 10L + second;
        }
      }
    }
    return readAnyNumber(tooLong);
  }

  private long readAnyNumber(String tooLong) throws ProtocolException {
    int lineEnd = find('\r', limit - 1, tooLong);
    if (lineEnd < 0) {
      return INCOMPLETE;
    }
    headerEnd = lineEnd + 2;
    try {
      long number = IntegerText.parse(buffer, position + 1, lineEnd - position - 1);
      return buffer[lineEnd + 1] == '\n' ? Math.max(number, -1) : INVALID;
    } catch (NumberFormatException e) {
      return INVALID;
    }
  }

  private @Nullable Request readInline() throws ProtocolException {
    int lineEnd = find('\n', limit, "too big inline request");
    if (lineEnd < 0) {
      return null;
    }
    Request inline = Request.of(InlineArguments.split(buffer, position, lineEnd - position));
    if (inline.count() > limits.maxArguments()) {
      throw new ProtocolException("too big inline request");
    }
    position = lineEnd + 1;
    start = position;
    return inline;
  }

  /** Returns where the line at {@code position} ends, or -1 if that is not before {@code bound}. */
  private int find(char terminator, int bound, String tooLong) throws ProtocolException {
    int at = position + searched;
    for (; at < bound; at++) {
      if (buffer[at] == terminator) {
        searched = 0;
        return at;
      }
      if (at - position >= MAX_LINE) {
        throw new ProtocolException(tooLong);
      }
    }
    searched = at - position;
    return -1;
  }

  private void makeRoom(int needed) throws ProtocolException {
    int kept = bufferedBytes();
    byte[] target = buffer;
    // Sliding is linear overall only if it reclaims at least as much as it moves.
    boolean grows = needed > buffer.length || start < kept;
    if (grows) {
      long capacity = Math.max(MIN_BUFFER, (long) needed + kept);
      if (awaited >= needed && awaited - (position - start) > awaited / 2) {
        // One argument is most of the request, so doubling past its end would be waste.
        capacity = Math.min(capacity, awaited + MAX_LINE);
      }
      capacity = Math.min(capacity, MAX_BUFFER);
      reserve(capacity);
      target = new byte[(int) capacity];
    }
    System.arraycopy(buffer, start, target, 0, kept);
    if (grows) {
      limits.release(buffer.length);
      reserved -= buffer.length;
    }
    buffer = target;
    request.moveTo(target, start);
    position -= start;
    limit -= start;
    start = 0;
  }

  private void reserve(long bytes) throws ProtocolException {
    if (!limits.tryReserve(bytes)) {
      throw new ProtocolException("no memory is left for a request of this size");
    }
    reserved += bytes;
  }

  private int maxBufferedBytes() {
    return Math.min(limits.maxBufferedBytes(), MAX_BUFFER);
  }
}
