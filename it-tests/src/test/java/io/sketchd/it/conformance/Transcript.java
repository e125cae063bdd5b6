package io.sketchd.it.conformance;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Leeway;
import io.sketchd.it.harness.Notation;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * One case of a transcript file, whose requests and replies are in the {@link Notation}.
 *
 * <pre>
 * ## name     starts a case
 * &gt; request   sends a request; &gt;u and &gt;f relax the comparison, as {@link Leeway} says
 * = reply     the reply under both protocols; 2 and 3 give it under one
 * </pre>
 */
record Transcript(String name, List<Step> steps) {
  /** A request, and its reply under each protocol. */
  record Step(int line, String request, Leeway leeway, Map<Integer, Reply> replies) {}

  static List<Transcript> parseAll(List<String> lines) {
    List<Transcript> cases = new ArrayList<>();
    for (int i = 0; i < lines.size(); i++) {
      String[] parts = lines.get(i).split(" ", 2);
      switch (parts[0]) {
        case "" -> {}
        case "##" -> cases.add(new Transcript(parts[1], new ArrayList<>()));
        case ">" -> last(cases).addStep(i + 1, parts[1], Leeway.NONE);
        case ">u" -> last(cases).addStep(i + 1, parts[1], Leeway.ANY_ORDER);
        case ">f" -> last(cases).addStep(i + 1, parts[1], Leeway.ROUNDING);
        case "=" -> last(cases).addReply(parts[1], 2, 3);
        case "2", "3" -> last(cases).addReply(parts[1], Integer.parseInt(parts[0]));
        default -> throw new IllegalArgumentException("line " + (i + 1) + " has an unknown mark");
      }
    }
    return cases;
  }

  /** Sends each request, and fails at the first reply that is not the recorded one. */
  void replay(String name, RespClient client, int protocol) throws IOException {
    for (Step step : steps) {
      Reply expected = requireNonNull(step.replies().get(protocol));
      Reply actual = client.call(step.request());
      assertThat(step.leeway().accepts(expected, actual))
          .withFailMessage(
              "%s, line %d: %.300s%n  expected %.300s%n  but got  %.300s",
              name, step.line(), step.request(), expected, actual)
          .isTrue();
    }
  }

  private void addStep(int line, String request, Leeway leeway) {
    steps.add(new Step(line, request, leeway, new HashMap<>()));
  }

  private void addReply(String reply, int... protocols) {
    for (int protocol : protocols) {
      last(steps).replies().put(protocol, Notation.parseReply(reply));
    }
  }

  private static <T> T last(List<T> list) {
    return list.get(list.size() - 1);
  }
}
