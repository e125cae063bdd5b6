package io.sketchd.server.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.NodeAddress;
import java.net.URLDecoder;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A server as a user names it: {@code host:port}, or {@code redis://user:password@host:port/db}
 * with all but the host optional, or the same with {@code rediss} for TLS.
 *
 * @param user empty if none is named
 * @param password empty if none is given
 */
public record ServerUrl(NodeAddress address, boolean isTls, String user, String password) {
  private static final String DEFAULT_PORT = "6379";

  // Not java.net.URI, which refuses hosts with underscores and quotes the password in its errors.
  private static final Pattern URL =
      Pattern.compile(
          """
          redis(?<tls>s)?://
          (?: (?<user>[^:]*) (?: :(?<password>.*) )? @ )?
          (?<host> \\[[^\\]@]*\\] | [^:/@]+ ) (?: :(?<port>[0-9]+) )?
          (?: /[0-9]* )?
          """,
          Pattern.COMMENTS | Pattern.CASE_INSENSITIVE | Pattern.DOTALL);

  /** Reads either form, or throws a {@link ConfigException} that repeats nothing of the text. */
  public static ServerUrl parse(String text) {
    Matcher url = URL.matcher(text);
    if (!url.matches()) {
      return new ServerUrl(address(text), false, "", "");
    }
    return new ServerUrl(
        address(url.group("host") + ":" + requireNonNullElse(url.group("port"), DEFAULT_PORT)),
        url.group("tls") != null,
        decode(requireNonNullElse(url.group("user"), "")),
        decode(requireNonNullElse(url.group("password"), "")));
  }

  /** Returns {@code host:port}. */
  @Override
  public String toString() {
    return address.forClients();
  }

  private static NodeAddress address(String text) {
    try {
      return NodeAddress.parse(text);
    } catch (ConfigException e) {
      throw new ConfigException(
          "write a server as host:port or redis://user:password@host:port, with a port from 1 to"
              + " 65535");
    }
  }

  private static String decode(String escaped) {
    try {
      // A plus stands for a space only in a form's fields.
      return URLDecoder.decode(escaped.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException e) {
      throw new ConfigException("in a URL's user or password, write a percent sign as %25");
    }
  }
}
