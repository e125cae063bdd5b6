package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.report.Figure;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;

/** Gives every server the same seeded input, and sets its answers against the exact ones. */
interface Experiment {
  /** The servers are empty, and sketchd is the first. */
  List<Finding> run(List<Server> servers) throws IOException;

  /** A figure, with its value for each server. */
  record Finding(Figure figure, List<Double> values) {
    static <A> Finding of(Figure figure, List<A> answers, ToDoubleFunction<A> value) {
      return new Finding(figure, answers.stream().map(value::applyAsDouble).toList());
    }
  }

  /** What is asked of one server. */
  interface Question<A> {
    A askOf(Server server) throws IOException;
  }

  /** Returns each server's answer, and leaves the servers empty. */
  static <A> List<A> askAll(List<Server> servers, Question<A> question) throws IOException {
    List<A> answers = new ArrayList<>();
    for (Server server : servers) {
      answers.add(question.askOf(server));
      server.erase();
    }
    return answers;
  }
}
