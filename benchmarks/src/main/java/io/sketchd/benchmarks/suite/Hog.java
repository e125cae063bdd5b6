package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.server.Undo;
import java.io.IOException;

/** Something that one client can ask for, and that could keep a server from all the others. */
record Hog(String id, String title, Action setup, Action work) {
  /** Acts on a server. The undo is closed after the measurement. */
  interface Action {
    void run(Server server, Undo undo) throws IOException;
  }
}
