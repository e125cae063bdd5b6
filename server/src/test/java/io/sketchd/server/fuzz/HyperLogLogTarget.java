package io.sketchd.server.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.server.TestClient;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A string that is then used as a HyperLogLog. */
final class HyperLogLogTarget implements Target {
  private final Sandbox sandbox;

  HyperLogLogTarget(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  @Override
  public List<byte[]> seeds() {
    List<byte[]> seeds = new ArrayList<>();
    for (int items : new int[] {0, 5, 200, 5000}) {
      sandbox.call(
          "PFADD k"
              + IntStream.range(0, items).mapToObj(i -> " " + i).collect(Collectors.joining()));
      seeds.add(TestClient.split(sandbox.call("GET k")).get(0));
    }
    sandbox.call("FLUSHALL");
    return seeds;
  }

  @Override
  public void run(byte[] input) {
    sandbox.call(List.of("SET".getBytes(UTF_8), "k".getBytes(UTF_8), input));
    List.of("PFCOUNT k", "SKETCH.INFO k", "PFADD other a", "PFCOUNT k other", "PFMERGE other k")
        .forEach(sandbox::call);
    Sandbox.check(
        sandbox.call("GET k").equals(TestClient.quote(input)), "a read changed the string");
    if (sandbox.call("PFADD k x y z").startsWith("-")) {
      Sandbox.check(
          sandbox.call("GET k").equals(TestClient.quote(input)),
          "a refused write changed the string");
    } else {
      Sandbox.check(sandbox.call("PFADD k x y z").equals(":0"), "an added item is missing");
      sandbox.call("PFMERGE k other");
    }
    sandbox.verifyAndReset();
  }
}
