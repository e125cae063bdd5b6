package io.sketchd.server.fuzz;

import io.sketchd.server.Example;
import io.sketchd.server.TestClient;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32C;

/** A RESTORE payload, given a right checksum so that it reaches the value's own reader. */
final class RestoreTarget implements Target {
  private final Sandbox sandbox;

  RestoreTarget(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  @Override
  public List<byte[]> seeds() {
    List<byte[]> seeds = new ArrayList<>();
    for (Example example : sandbox.examples()) {
      example.writes().forEach(sandbox::call);
      byte[] payload = TestClient.split(sandbox.call("DUMP k")).get(0);
      seeds.add(Arrays.copyOf(payload, payload.length - Integer.BYTES));
      sandbox.call("FLUSHALL");
    }
    return seeds;
  }

  @Override
  public void run(byte[] input) {
    CRC32C crc = new CRC32C();
    crc.update(input);
    byte[] payload =
        ByteBuffer.allocate(input.length + Integer.BYTES)
            .put(input)
            .putInt((int) crc.getValue())
            .array();
    restore(sandbox, TestClient.quote(payload));
  }

  /** Offers a payload. A value that is taken must stand up to its family's commands. */
  static void restore(Sandbox sandbox, String payload) {
    if (sandbox.call("RESTORE k 0 " + payload).startsWith("-")) {
      Sandbox.check(sandbox.call("DBSIZE").equals(":0"), "a refused payload left a key");
    } else {
      sandbox.call("SKETCH.INFO k");
      sandbox.exercise();
    }
    sandbox.verifyAndReset();
  }
}
