package io.sketchd.server.rdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.sketchd.server.TestClient;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.HexFormat;

/** Writes RDB files and DUMP payloads, sound or not. */
public final class RdbBytes {
  private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();

  public static RdbBytes file(String header) {
    return new RdbBytes().raw(header.getBytes(ISO_8859_1));
  }

  public static RdbBytes file() {
    return file("REDIS0014");
  }

  public RdbBytes raw(byte[] more) {
    bytes.writeBytes(more);
    return this;
  }

  public RdbBytes hex(String digits) {
    return raw(HexFormat.of().parseHex(digits.replace(" ", "")));
  }

  public RdbBytes littleEndian(long value) {
    return raw(ByteBuffer.allocate(Long.BYTES).putLong(Long.reverseBytes(value)).array());
  }

  public RdbBytes number(long value) {
    return value >= 0 && value < 64
        ? raw(new byte[] {(byte) value})
        : hex("81").littleEndian(Long.reverseBytes(value));
  }

  public RdbBytes string(byte[] text) {
    return number(text.length).raw(text);
  }

  public RdbBytes string(String text) {
    return string(text.getBytes(ISO_8859_1));
  }

  /** Adds a key, given its type's code and its value as one array. */
  public RdbBytes key(String name, byte[] value) {
    bytes.write(value[0]);
    string(name).bytes.write(value, 1, value.length - 1);
    return this;
  }

  /** Starts a module's value as the recorded one starts. */
  public RdbBytes module(String recorded) {
    bytes.write(Recorded.value(recorded), 0, 2 + Long.BYTES);
    return this;
  }

  /** Adds a module's fields: integers, doubles and byte arrays. */
  public RdbBytes fields(Object... fields) {
    for (Object field : fields) {
      if (field instanceof Double decimal) {
        hex("04").littleEndian(Double.doubleToRawLongBits(decimal));
      } else if (field instanceof Number integer) {
        hex("02").number(integer.longValue());
      } else {
        hex("05").string((byte[]) field);
      }
    }
    return this;
  }

  public byte[] toArray() {
    return bytes.toByteArray();
  }

  /** Ends a file. */
  public byte[] end() {
    return hex("ff").withChecksum();
  }

  /** Ends a file as {@code rdbchecksum no} does. */
  public byte[] endWithoutChecksum() {
    return hex("ff").littleEndian(0).toArray();
  }

  /** Ends a payload, and returns it as a command's argument. */
  public String payload(int version) {
    return TestClient.quote(raw(new byte[] {(byte) version, 0}).withChecksum());
  }

  public String payload() {
    return payload(RdbFile.NEWEST_VERSION);
  }

  private byte[] withChecksum() {
    return littleEndian(Crc64.update(0, toArray(), 0, bytes.size())).toArray();
  }
}
