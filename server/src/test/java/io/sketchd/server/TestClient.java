package io.sketchd.server;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.protocol.InlineArguments;
import io.sketchd.protocol.ProtocolException;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;

/**
 * A blocking client that shows replies as text: {@code +"OK"}, {@code -"ERR x"}, {@code :1}, {@code
 * "bulk\x00"}, {@code $-1}, {@code *-1}, {@code _}, {@code #t}, {@code ,1.5}, {@code [array]},
 * <code>{map}</code>, {@code ~[set]}, {@code >[push]}. Commands are written as for redis-cli.
 */
public final class TestClient implements AutoCloseable {
  private interface Io<T> {
    T run() throws IOException;
  }

  private final Socket socket;
  private final InputStream in;

  public TestClient(int port) {
    this(unchecked(() -> new Socket(InetAddress.getLoopbackAddress(), port)));
  }

  public TestClient(Socket socket) {
    this.socket = socket;
    in =
        unchecked(
            () -> {
              socket.setSoTimeout(30_000);
              socket.setTcpNoDelay(true);
              return new BufferedInputStream(socket.getInputStream());
            });
  }

  /** Writes bytes as a quoted argument, or as a bulk reply is shown. */
  public static String quote(byte[] bytes) {
    StringBuilder text = new StringBuilder("\"");
    for (byte b : bytes) {
      if (b >= ' ' && b < 127 && b != '"' && b != '\\') {
        text.append((char) b);
      } else {
        text.append("\\x").append(HexFormat.of().toHexDigits(b));
      }
    }
    return text.append('"').toString();
  }

  public static List<byte[]> split(String command) {
    byte[] line = command.getBytes(UTF_8);
    try {
      return InlineArguments.split(line, 0, line.length);
    } catch (ProtocolException e) {
      throw new IllegalArgumentException(command, e);
    }
  }

  public String call(String command) {
    send(command);
    return read();
  }

  /**
   * Runs lines of the form {@code COMMAND => reply}. A line with no arrow must give no error, nor
   * hold one.
   */
  public TestClient expect(String script) {
    for (String line : script.strip().lines().filter(text -> !text.isBlank()).toList()) {
      String[] parts = line.split(" => ", 2);
      if (parts.length == 2) {
        assertThat(call(parts[0])).as(parts[0]).isEqualTo(parts[1].strip());
      } else {
        String reply = call(line);
        assertThat(holdsError(reply)).as("%s gave an error: %.300s", line, reply).isFalse();
      }
    }
    return this;
  }

  /** Queues commands, none of which may be refused, and sends EXEC without reading its reply. */
  public TestClient startTransaction(String... commands) {
    expect("MULTI");
    send(commands);
    for (String command : commands) {
      assertThat(read()).as("%.100s", command).isEqualTo("+\"QUEUED\"");
    }
    send("EXEC");
    return this;
  }

  /** Runs commands as a transaction, and returns the reply to EXEC. */
  public String transact(String... commands) {
    return startTransaction(commands).read();
  }

  /** Replies leave when a batch ends, so the PONG shows that the command after it has run. */
  public TestClient blockIn(String command) {
    send("PING", command);
    assertThat(read()).isEqualTo("+\"PONG\"");
    return this;
  }

  public void expectNoReplyFor(Duration time) {
    await().during(time).until(() -> in.available() == 0);
  }

  public long integer(String command) {
    String reply = call(command);
    assertThat(reply).as(command).startsWith(":");
    return Long.parseLong(reply.substring(1));
  }

  /** Returns one field of INFO. */
  public String info(String field) {
    String info = call("INFO everything").replace("\\x0d\\x0a", "\n");
    return info.lines()
        .filter(line -> line.startsWith(field + ":"))
        .map(line -> line.substring(field.length() + 1))
        .findFirst()
        .orElseThrow(() -> new AssertionError("INFO has no " + field));
  }

  /** Sends commands in one write, without reading their replies. */
  public void send(String... commands) {
    ByteArrayOutputStream frames = new ByteArrayOutputStream();
    for (String command : commands) {
      List<byte[]> arguments = split(command);
      frames.writeBytes(("*" + arguments.size() + "\r\n").getBytes(UTF_8));
      for (byte[] argument : arguments) {
        frames.writeBytes(("$" + argument.length + "\r\n").getBytes(UTF_8));
        frames.writeBytes(argument);
        frames.writeBytes("\r\n".getBytes(UTF_8));
      }
    }
    sendRaw(frames.toString(ISO_8859_1));
  }

  /** Sends a byte for each character. */
  public void sendRaw(String bytes) {
    unchecked(
        () -> {
          socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
          return null;
        });
  }

  public String read() {
    return Replies.read(in);
  }

  public void skip(long bytes) {
    unchecked(
        () -> {
          in.skipNBytes(bytes);
          return null;
        });
  }

  /** Waits for the next byte, and tells whether the connection ended instead. */
  public boolean isClosedByServer() {
    return unchecked(
        () -> {
          try {
            return in.read() < 0;
          } catch (SocketException reset) {
            return true;
          }
        });
  }

  public Socket socket() {
    return socket;
  }

  @Override
  public void close() {
    unchecked(
        () -> {
          socket.close();
          return null;
        });
  }

  private static <T> T unchecked(Io<T> action) {
    try {
      return action.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Tells whether a reply is an error, or has one at any depth. */
  public static boolean holdsError(String reply) {
    // A quote within a string is shown as an escape, so every other quote opens one.
    for (int at = reply.indexOf('"');
        at >= 0;
        at = reply.indexOf('"', reply.indexOf('"', at + 1) + 1)) {
      if (at > 0 && reply.charAt(at - 1) == '-') {
        return true;
      }
    }
    return false;
  }
}
