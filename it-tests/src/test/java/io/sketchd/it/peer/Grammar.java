package io.sketchd.it.peer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.sketchd.it.harness.Notation;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Draws random requests from a file of forms, one a line, in families that start with {@code ##}.
 *
 * <pre>
 * name = form   a rule, used as &lt;name&gt;      a | b       one of them
 * ( form )      a group                      [ form ]    present half the time
 * form ...      one to four times            {1..9}      an integer in that range
 * </pre>
 */
final class Grammar {
  private interface Form {
    void draw(SplittableRandom random, List<String> words);
  }

  private static final Pattern TOKEN = Pattern.compile("\"[^\"]*\"|\\S+");
  private static final Pattern RANGE = Pattern.compile("\\{(-?[0-9]+)\\.\\.(-?[0-9]+)}");
  private static final List<String> SEQUENCE_ENDS = List.of("|", ")", "]");

  private final Map<String, Form> rules = new HashMap<>();
  private final List<List<Form>> families = new ArrayList<>();

  Grammar(String resource) throws IOException {
    try (InputStream file = requireNonNull(Grammar.class.getResourceAsStream(resource))) {
      new String(file.readAllBytes(), UTF_8).lines().forEach(this::readLine);
    }
  }

  int families() {
    return families.size();
  }

  List<String> request(int family, SplittableRandom random) {
    List<String> words = new ArrayList<>();
    pick(families.get(family), random).draw(random, words);
    return words;
  }

  String word(String rule, SplittableRandom random) {
    List<String> words = new ArrayList<>();
    requireNonNull(rules.get(rule)).draw(random, words);
    return words.get(0);
  }

  /** Makes one mistake in a request, or changes a word's letter case. */
  void spoil(List<String> words, SplittableRandom random) {
    if (words.size() == 1) {
      words.add(word("junk", random));
      return;
    }
    int at = random.nextInt(1, words.size());
    switch (random.nextInt(8)) {
      case 0 -> words.remove(at);
      case 1 -> words.subList(at, words.size()).clear();
      case 2 -> words.add(at + random.nextInt(2), word("junk", random));
      case 3 -> Collections.swap(words, at, random.nextInt(1, words.size()));
      case 4 ->
          words.replaceAll(word -> word.matches("[A-Z._]+") ? word.toLowerCase(Locale.ROOT) : word);
      default -> words.set(at, word("junk", random));
    }
  }

  private void readLine(String line) {
    if (line.startsWith("##")) {
      families.add(new ArrayList<>());
    } else if (line.matches("[a-z]+ = .*")) {
      String[] rule = line.split(" = ", 2);
      rules.put(rule[0], parse(rule[1]));
    } else if (!line.isBlank() && !line.startsWith("#")) {
      families.get(families.size() - 1).add(parse(line));
    }
  }

  private Form parse(String form) {
    return parseChoice(
        new ArrayDeque<>(TOKEN.matcher(form).results().map(MatchResult::group).toList()));
  }

  /** Consumes alternatives, and the bracket that ends them. */
  private Form parseChoice(Deque<String> tokens) {
    List<Form> choices = new ArrayList<>();
    do {
      choices.add(parseSequence(tokens));
    } while ("|".equals(tokens.poll()));
    return (random, words) -> pick(choices, random).draw(random, words);
  }

  private Form parseSequence(Deque<String> tokens) {
    List<Form> parts = new ArrayList<>();
    while (!tokens.isEmpty() && !SEQUENCE_ENDS.contains(tokens.peek())) {
      String token = tokens.remove();
      parts.add(
          switch (token) {
            case "(" -> parseChoice(tokens);
            case "[" -> repeated(parseChoice(tokens), 0, 1);
            case "..." -> repeated(parts.remove(parts.size() - 1), 1, 4);
            default -> parseWord(token);
          });
    }
    return (random, words) -> parts.forEach(part -> part.draw(random, words));
  }

  private Form parseWord(String token) {
    Matcher range = RANGE.matcher(token);
    if (range.matches()) {
      long least = Long.parseLong(range.group(1));
      long most = Long.parseLong(range.group(2));
      return (random, words) -> words.add(Long.toString(random.nextLong(least, most + 1)));
    }
    if (token.startsWith("<")) {
      String name = token.substring(1, token.length() - 1);
      return (random, words) -> requireNonNull(rules.get(name), token).draw(random, words);
    }
    List<String> literal = Notation.parseRequest(token);
    return (random, words) -> words.addAll(literal);
  }

  private static Form repeated(Form form, int least, int most) {
    return (random, words) -> {
      for (int left = random.nextInt(least, most + 1); left > 0; left--) {
        form.draw(random, words);
      }
    };
  }

  private static Form pick(List<Form> forms, SplittableRandom random) {
    return forms.get(random.nextInt(forms.size()));
  }
}
