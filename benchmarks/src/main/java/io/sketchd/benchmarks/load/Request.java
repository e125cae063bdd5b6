package io.sketchd.benchmarks.load;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A command with numeric fields, and the reply it must get.
 *
 * <p>In the template, <code>{1000}</code> is a random number below 1,000, and <code>{#}</code>
 * counts up from zero across all such fields. Every field is eight digits wide, so that all
 * requests have one length and a batch is renewed by overwriting its digits.
 */
public final class Request {
  private static final Pattern FIELD = Pattern.compile("\\{(#|[0-9]+)}");
  private static final String BLANK_FIELD = "0".repeat(Digits.WIDTH);
  private static final int SEQUENTIAL = 0;

  private final String command;
  private final byte[] encoded;
  private final int[] fieldOffsets;
  private final int[] fieldBounds;
  private final Reply reply;

  /** The template's arguments are ASCII, and separated by single spaces. */
  public Request(String template, Reply reply) {
    String[] arguments = template.split(" ", -1);
    StringBuilder text = new StringBuilder("*" + arguments.length + "\r\n");
    List<Integer> offsets = new ArrayList<>();
    List<Integer> bounds = new ArrayList<>();
    for (String argument : arguments) {
      Matcher field = FIELD.matcher(argument);
      text.append('$').append(field.replaceAll(BLANK_FIELD).length()).append("\r\n");
      field.reset();
      while (field.find()) {
        bounds.add(bound(field.group(1)));
        field.appendReplacement(text, BLANK_FIELD);
        offsets.add(text.length() - Digits.WIDTH);
      }
      field.appendTail(text).append("\r\n");
    }
    this.command = arguments[0];
    this.encoded = text.toString().getBytes(US_ASCII);
    this.fieldOffsets = offsets.stream().mapToInt(Integer::intValue).toArray();
    this.fieldBounds = bounds.stream().mapToInt(Integer::intValue).toArray();
    this.reply = reply;
  }

  private static int bound(String field) {
    if (field.equals("#")) {
      return SEQUENTIAL;
    }
    long bound = Long.parseLong(field);
    if (bound < 1 || bound > Digits.LIMIT) {
      throw new IllegalArgumentException("{" + field + "} is not from 1 to " + Digits.LIMIT);
    }
    return (int) bound;
  }

  /** Returns the bytes that one request takes on the wire. */
  public int length() {
    return encoded.length;
  }

  String command() {
    return command;
  }

  Reply reply() {
    return reply;
  }

  /** Returns a buffer of so many requests, for {@link #renew} to fill in. */
  ByteBuffer newBatch(int requests) {
    ByteBuffer batch = ByteBuffer.allocateDirect(requests * encoded.length);
    while (batch.hasRemaining()) {
      batch.put(encoded);
    }
    return batch;
  }

  /** Gives new fields to the first {@code requests} of a batch, and readies those for writing. */
  void renew(ByteBuffer batch, int requests, Digits digits) {
    int end = requests * encoded.length;
    batch.position(0).limit(end);
    for (int start = 0; start < end; start += encoded.length) {
      for (int field = 0; field < fieldOffsets.length; field++) {
        int bound = fieldBounds[field];
        batch.putLong(
            start + fieldOffsets[field], bound == SEQUENTIAL ? digits.next() : digits.below(bound));
      }
    }
  }
}
