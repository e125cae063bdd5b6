package io.sketchd.server.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.sketchd.protocol.InlineArguments;
import io.sketchd.protocol.ProtocolException;
import io.sketchd.server.text.RawText;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A name and its values, from a line of a configuration file or from the command line.
 *
 * @param origin where it was written, for messages
 */
public record Directive(String origin, String name, List<String> values) {
  static final String USER = "user";

  private static final Pattern HASH = Pattern.compile("(?<=\\s)#(\\S?)");

  public Directive {
    name = name.toLowerCase(Locale.ROOT);
  }

  /** Parses a line in redis.conf's syntax, which here may also end in a comment. */
  static Directive parse(TextFile.Line line) {
    List<String> words = wordsBeforeComment(line.text());
    if (words == null) {
      throw new ConfigException("a quote is not closed, or text follows it without a space")
          .at(line.origin());
    }
    return new Directive(line.origin(), words.get(0), words.subList(1, words.size()));
  }

  private static @Nullable List<String> wordsBeforeComment(String line) {
    for (Matcher hash = HASH.matcher(line); hash.find(); ) {
      // What comes before a # inside quotes does not split.
      List<String> before = split(line.substring(0, hash.start()));
      // A first value may start with #, and so does a user's password hash.
      if (before != null
          && before.size() > 1
          && (hash.group(1).isEmpty() || !before.get(0).equalsIgnoreCase(USER))) {
        return before;
      }
    }
    return split(line);
  }

  private static @Nullable List<String> split(String text) {
    byte[] bytes = text.getBytes(ISO_8859_1);
    try {
      return InlineArguments.split(bytes, 0, bytes.length).stream().map(RawText::decode).toList();
    } catch (ProtocolException unbalanced) {
      return null;
    }
  }
}
