package io.sketchd.server.model;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Function;

/**
 * Runs clients side by side. The seed fixes what each draws, though not how they interleave. For a
 * longer run, or another, pass {@code -Dmodel.rounds=30} or {@code -Dmodel.seed=7}.
 */
final class Race {
  static final long SEED = Long.getLong("model.seed", 1);
  static final int ROUNDS = Integer.getInteger("model.rounds", 2);
  static final int CLIENTS = 5;

  private Race() {}

  /** Gives each client random numbers of its own, and returns when all have finished. */
  static void run(SplittableRandom random, Function<SplittableRandom, Runnable> newClient)
      throws InterruptedException, ExecutionException {
    List<Callable<Object>> clients = new ArrayList<>();
    for (int i = 0; i < CLIENTS; i++) {
      clients.add(Executors.callable(newClient.apply(random.split())));
    }
    ExecutorService threads = Executors.newFixedThreadPool(CLIENTS);
    try {
      for (Future<Object> client : threads.invokeAll(clients)) {
        client.get();
      }
    } finally {
      threads.shutdown();
    }
  }
}
