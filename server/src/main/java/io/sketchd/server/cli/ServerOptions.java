package io.sketchd.server.cli;

import io.sketchd.server.client.RespClient.Access;
import io.sketchd.server.client.ServerUrl;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.PemFiles;
import io.sketchd.server.config.TlsIdentity;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments of a subcommand that talks to a running server: its ADDRESS, and then operands. */
final class ServerOptions {
  static final String PASSWORD_VARIABLE = "REDISCLI_AUTH";

  private static final String DEFAULT_ADDRESS = "localhost:6379";
  private static final String TLS_USAGE = " [--cacert FILE] [--cert FILE --key FILE]";

  @Parameters private List<String> words = new ArrayList<>();

  @Option(names = "--url")
  private @Nullable String url;

  @Option(names = "--cacert")
  private @Nullable Path authorities;

  @Option(names = "--cert")
  private @Nullable Path certificate;

  @Option(names = "--key")
  private @Nullable Path key;

  private ServerOptions() {}

  /** Reads an ADDRESS and so many operands, or throws {@link ConfigException} with the usage. */
  static ServerOptions parse(List<String> arguments, int operands, String usage) {
    ServerOptions given = read(arguments, usage);
    given.requireWords(1 + operands, usage);
    return given;
  }

  /** As {@link #parse}, with no operands, and this machine's server unless another is named. */
  static ServerOptions parseOrLocal(List<String> arguments, String usage) {
    ServerOptions given = read(arguments, usage);
    if (given.words.isEmpty()) {
      given.words = List.of(DEFAULT_ADDRESS);
    }
    given.requireWords(1, usage);
    return given;
  }

  String operand(int index) {
    return words.get(1 + index);
  }

  /** Returns the server, with the password of the URL or else of the environment. */
  Remote remote(Map<String, String> environment) {
    ServerUrl server = ServerUrl.parse(words.get(0));
    String password =
        server.password().isEmpty()
            ? environment.getOrDefault(PASSWORD_VARIABLE, "")
            : server.password();
    if (password.isEmpty() && !server.user().isEmpty()) {
      throw new ConfigException(
          "the URL has a user but no password; write redis://user:password@host or"
              + " redis://:password@host, or set "
              + PASSWORD_VARIABLE);
    }
    return new Remote(server.address(), new Access(tls(server), server.user(), password));
  }

  private static ServerOptions read(List<String> arguments, String usage) {
    ServerOptions given = new ServerOptions();
    ArgumentParser.parse(arguments, given, usage + TLS_USAGE);
    if (given.url != null) {
      given.words = Stream.concat(Stream.of(given.url), given.words.stream()).toList();
    }
    return given;
  }

  private void requireWords(int count, String usage) {
    if (words.size() != count || (certificate == null) != (key == null)) {
      throw ArgumentParser.misuse(usage + TLS_USAGE);
    }
  }

  private @Nullable SSLContext tls(ServerUrl server) {
    if (!server.isTls()) {
      if (authorities != null || certificate != null) {
        throw new ConfigException("--cacert, --cert and --key need a rediss:// URL");
      }
      return null;
    }
    return TlsIdentity.clientContext(
        certificate == null || key == null ? null : TlsIdentity.read(certificate, key, ""),
        authorities == null ? List.of() : PemFiles.requireCertificates(authorities));
  }
}
