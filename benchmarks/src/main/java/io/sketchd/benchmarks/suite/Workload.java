package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.load.Reply;
import io.sketchd.benchmarks.load.Request;
import io.sketchd.benchmarks.load.Step;
import java.util.List;
import java.util.Locale;

/** A request to time, and the data it needs. */
record Workload(String id, String title, Request request, List<Step> setup) {
  static Workload of(String id, String title, String template, Reply reply, Step... setup) {
    return new Workload(id, title, new Request(template, reply), List.of(setup));
  }

  /** Returns a workload that is called after its command. */
  static Workload named(String template, Reply reply, Step... setup) {
    String command = template.substring(0, template.indexOf(' '));
    return of(command.toLowerCase(Locale.ROOT), command, template, reply, setup);
  }
}
