package io.sketchd.benchmarks.load;

import java.io.IOException;
import java.net.InetSocketAddress;

/** A request that is sent a number of times, in order, to build up data for a measurement. */
public record Step(long times, Request request, long seed) {
  // Small batches leave no large buffer in the server to be taken for data.
  private static final int BATCH_BYTES = 32 * 1024;
  private static final long SEED = -1;

  /** Creates a step whose random fields are the same as every other such step's. */
  public Step(long times, Request request) {
    this(times, request, SEED);
  }

  /** Returns this step with other random fields. */
  public Step withSeed(long otherSeed) {
    return new Step(times, request, otherSeed);
  }

  /** Returns a step of one request. */
  public static Step once(String template, Reply reply) {
    return repeat(1, template, reply);
  }

  /** Returns a step of so many requests from one template. */
  public static Step repeat(long times, String template, Reply reply) {
    return new Step(times, new Request(template, reply));
  }

  /** Sends the requests, the same ones to every server, and checks their replies. */
  public void sendTo(InetSocketAddress server) throws IOException {
    Traffic traffic = new Traffic(1, Math.max(1, BATCH_BYTES / request.length()));
    try (LoadGenerator generator = new LoadGenerator(server, request, traffic)) {
      generator.send(times, seed);
    }
  }
}
