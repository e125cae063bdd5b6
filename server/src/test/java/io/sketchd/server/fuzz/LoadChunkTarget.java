package io.sketchd.server.fuzz;

import io.sketchd.server.TestClient;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A Bloom or cuckoo dump: {@code u8 length}, that much header, {@code i16 cursor}, then a chunk.
 */
final class LoadChunkTarget implements Target {
  private final Sandbox sandbox;

  LoadChunkTarget(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  @Override
  public List<byte[]> seeds() {
    List<byte[]> seeds = new ArrayList<>();
    for (String build :
        List.of(
            "BF.INSERT k CAPACITY 2 ITEMS a b c d e",
            "BF.INSERT k NONSCALING ITEMS a",
            "CF.INSERT k CAPACITY 4 ITEMS a b c d e f g")) {
      sandbox.call(build);
      byte[] header = part(build.substring(0, 2), 0);
      byte[] chunk = part(build.substring(0, 2), 1);
      seeds.add(
          ByteBuffer.allocate(3 + header.length + chunk.length)
              .put((byte) header.length)
              .put(header)
              .putShort((short) (1 + chunk.length))
              .put(chunk)
              .array());
      sandbox.call("FLUSHALL");
    }
    return seeds;
  }

  @Override
  public void run(byte[] input) {
    int end = input.length == 0 ? 0 : 1 + (input[0] & 0xff);
    if (end + Short.BYTES > input.length) {
      return;
    }
    String header = TestClient.quote(Arrays.copyOfRange(input, 1, end));
    String chunk =
        ByteBuffer.wrap(input).getShort(end)
            + " "
            + TestClient.quote(Arrays.copyOfRange(input, end + Short.BYTES, input.length));
    for (String family : List.of("BF", "CF")) {
      if (!sandbox.call(family + ".LOADCHUNK k 1 " + header).startsWith("-")) {
        sandbox.attempt(TestClient.split(family + ".LOADCHUNK k " + chunk));
        if (!sandbox.call(family + ".ADD k fresh").startsWith("-")) {
          Sandbox.check(
              sandbox.call(family + ".EXISTS k fresh").equals(":1"), "an added item is missing");
        }
        sandbox.call("SKETCH.INFO k");
        sandbox.exercise();
      }
      sandbox.verifyAndReset();
    }
  }

  private byte[] part(String family, int cursor) {
    String reply = sandbox.call(family + ".SCANDUMP k " + cursor);
    return TestClient.split(reply.substring(1, reply.length() - 1)).get(1);
  }
}
