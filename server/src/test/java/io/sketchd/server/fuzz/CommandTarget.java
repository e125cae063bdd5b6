package io.sketchd.server.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.protocol.InlineArguments;
import io.sketchd.protocol.ProtocolException;
import io.sketchd.server.Example;
import io.sketchd.server.command.Command;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;

/**
 * Lines of commands. A word such as {@code @7} stands for an awkward value, which mutation seldom
 * finds.
 */
final class CommandTarget implements Target {
  private static final List<String> AWKWARD =
      List.of(
          "",
          "0",
          "-1",
          "1",
          "65536",
          "2147483647",
          "2147483648",
          "4294967296",
          "9223372036854775807",
          "-9223372036854775808",
          "nan",
          "inf",
          "-inf",
          "1e308",
          "5e-324",
          "0.9999999999999999",
          "k",
          "other",
          "(1",
          "-0");

  private final Sandbox sandbox;

  CommandTarget(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  @Override
  public List<byte[]> seeds() {
    List<String> seeds = new ArrayList<>();
    SplittableRandom random = new SplittableRandom(1);
    for (Example example : sandbox.examples()) {
      String script =
          String.join("\n", example.writes()) + "\n" + String.join("\n", example.reads());
      seeds.add(script);
      for (int i = 0; i < 8; i++) {
        seeds.add(
            Pattern.compile("(?<= )-?[0-9.]+\\b")
                .matcher(script)
                .replaceAll(
                    number ->
                        random.nextInt(6) == 0
                            ? "@" + random.nextInt(AWKWARD.size())
                            : number.group()));
      }
    }
    for (Command command : sandbox.engine.table().all()) {
      String arguments =
          command
              .syntaxLine()
              .replaceAll("\\|[^\\])]*|[\\[\\]().]", "")
              .replaceAll("\\b(key|source|dest\\w*)\\b", "K")
              .replaceAll("\\b[a-z][\\w-]*", "1")
              .replaceAll("\\bK\\b", "k");
      seeds.add("ZADD k 1 a 2 b\n" + command.name().replace('|', ' ') + " " + arguments);
    }
    return seeds.stream().map(seed -> seed.getBytes(UTF_8)).toList();
  }

  @Override
  public void run(byte[] input) {
    for (String line : new String(input, ISO_8859_1).lines().limit(60).toList()) {
      List<byte[]> arguments;
      try {
        arguments = InlineArguments.split(line.getBytes(ISO_8859_1), 0, line.length());
      } catch (ProtocolException unbalanced) {
        continue;
      }
      if (arguments.isEmpty()) {
        sandbox.advance(7000);
      } else if (arguments.stream().noneMatch(CommandTarget::suggestsHttp)) {
        sandbox.attempt(arguments.stream().map(CommandTarget::expand).toList());
      }
    }
    sandbox.verifyAndReset();
  }

  /** Such a request rightly closes its connection, which the sandbox would take for a fault. */
  private static boolean suggestsHttp(byte[] word) {
    return new String(word, ISO_8859_1).matches("(?is)post|host:|http/.*");
  }

  private static byte[] expand(byte[] word) {
    String text = new String(word, ISO_8859_1);
    return text.matches("@[0-9]{1,2}")
        ? AWKWARD.get(Integer.parseInt(text.substring(1)) % AWKWARD.size()).getBytes(UTF_8)
        : word;
  }
}
