package io.sketchd.it.harness;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Requests and replies as lines of text. A request is words, and a quoted word may hold {@code
 * \xNN} bytes. Replies are {@code +"simple"}, {@code -"error"}, {@code :1}, {@code "bulk"}, {@code
 * $-1}, {@code *-1}, {@code _}, {@code #t}, {@code ,1.5}, {@code [array]}, <code>{map}</code> and
 * {@code ~[set]}. Outside this notation, bytes are held in strings, a character for each.
 */
public final class Notation {
  private static final Pattern WORD = Pattern.compile("\"[^\"]*\"|\\S+");
  private static final Pattern PLAIN_WORD = Pattern.compile("[!#-\\[\\]-~]+");
  private static final Pattern ESCAPE = Pattern.compile("\\\\x(\\p{XDigit}{2})");
  private static final Pattern UNPRINTABLE = Pattern.compile("[^ !#-\\[\\]-~]");
  private static final Pattern REPLY_TOKEN =
      Pattern.compile("[-+=]?\"[^\"]*\"|~?\\[|[\\]{}]|[^\\s\\]}]+");

  private Notation() {}

  public static List<String> parseRequest(String line) {
    String bytes = new String(line.getBytes(UTF_8), ISO_8859_1);
    return WORD.matcher(bytes)
        .results()
        .map(MatchResult::group)
        .map(word -> word.startsWith("\"") ? unquote(word) : word)
        .toList();
  }

  public static String formatRequest(List<String> words) {
    return words.stream()
        .map(word -> PLAIN_WORD.matcher(word).matches() ? word : quote(word))
        .collect(joining(" "));
  }

  public static Reply parseReply(String line) {
    Matcher tokens = REPLY_TOKEN.matcher(line);
    Reply reply = parseReply(next(tokens), tokens);
    if (tokens.find()) {
      throw new IllegalArgumentException("more than one reply in " + line);
    }
    return reply;
  }

  static String quote(String bytes) {
    HexFormat hex = HexFormat.of();
    return '"'
        + UNPRINTABLE
            .matcher(bytes)
            .replaceAll(found -> "\\\\x" + hex.toHexDigits((byte) found.group().charAt(0)))
        + '"';
  }

  private static String unquote(String quoted) {
    return ESCAPE
        .matcher(quoted.substring(1, quoted.length() - 1))
        .replaceAll(
            found ->
                Matcher.quoteReplacement(
                    Character.toString(HexFormat.fromHexDigits(found.group(1)))));
  }

  private static Reply parseReply(String token, Matcher rest) {
    return switch (token) {
      case "$-1" -> Reply.scalar(Reply.NULL_BULK, "");
      case "*-1" -> Reply.scalar(Reply.NULL_ARRAY, "");
      case "[" -> parseItems('*', "]", rest);
      case "~[" -> parseItems('~', "]", rest);
      case "{" -> parseItems('%', "}", rest);
      default -> parseScalar(token);
    };
  }

  private static Reply parseItems(char type, String closer, Matcher rest) {
    List<Reply> items = new ArrayList<>();
    for (String token = next(rest); !token.equals(closer); token = next(rest)) {
      items.add(parseReply(token, rest));
    }
    return Reply.aggregate(type, items);
  }

  private static Reply parseScalar(String token) {
    if (token.startsWith("\"")) {
      return Reply.scalar('$', unquote(token));
    }
    String content = token.substring(1);
    return Reply.scalar(token.charAt(0), content.startsWith("\"") ? unquote(content) : content);
  }

  private static String next(Matcher tokens) {
    if (!tokens.find()) {
      throw new IllegalArgumentException("a reply is cut short");
    }
    return tokens.group();
  }
}
