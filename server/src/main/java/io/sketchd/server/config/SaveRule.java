package io.sketchd.server.config;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;

/** Take a snapshot once this many seconds have passed and this many changes have been made. */
public record SaveRule(long seconds, long changes) {
  static List<SaveRule> parseAll(String text) {
    if (text.isBlank()) {
      return List.of();
    }
    String[] words = text.strip().split("\\s+", -1);
    List<SaveRule> rules = new ArrayList<>();
    for (int i = 0; i < words.length; i += 2) {
      if (i + 1 == words.length
          || !words[i].matches("0*[1-9][0-9]{0,11}")
          || !words[i + 1].matches("[0-9]{1,18}")) {
        throw new ConfigException("Invalid save parameters");
      }
      rules.add(new SaveRule(Long.parseLong(words[i]), Long.parseLong(words[i + 1])));
    }
    return List.copyOf(rules);
  }

  static String printAll(List<SaveRule> rules) {
    return rules.stream().map(rule -> rule.seconds + " " + rule.changes).collect(joining(" "));
  }
}
