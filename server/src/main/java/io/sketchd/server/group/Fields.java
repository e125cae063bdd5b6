package io.sketchd.server.group;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.NodeAddress;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Named texts, as nodes send them to one another and keep them in files. A reader passes over names
 * that it does not know, so a later release can add some.
 */
public record Fields(Map<String, String> all) {
  /** Reads a reply that is a flat list of names and values. */
  public static Fields ofReply(@Nullable Object reply) throws IOException {
    if (!(reply instanceof List<?> words) || words.size() % 2 != 0) {
      throw new IOException("the reply is not a list of fields");
    }
    Map<String, String> all = new LinkedHashMap<>();
    for (int i = 0; i < words.size(); i += 2) {
      all.put(String.valueOf(words.get(i)), String.valueOf(words.get(i + 1)));
    }
    return new Fields(all);
  }

  public String text(String name) throws IOException {
    String text = all.get(name);
    if (text == null) {
      throw new IOException("the field '" + name + "' is missing");
    }
    return text;
  }

  public long number(String name) throws IOException {
    return parse(name, Long::parseLong);
  }

  public NodeAddress address(String name) throws IOException {
    return parse(name, NodeAddress::parse);
  }

  public List<NodeAddress> addresses(String name) throws IOException {
    return parse(name, NodeAddress::parseAll);
  }

  public Phase phase(String name) throws IOException {
    return parse(name, text -> Phase.valueOf(text.toUpperCase(Locale.ROOT)));
  }

  public <T> T parse(String name, Function<String, T> parser) throws IOException {
    try {
      return parser.apply(text(name));
    } catch (IllegalArgumentException | ConfigException e) {
      throw new IOException("the field '" + name + "' is invalid", e);
    }
  }
}
