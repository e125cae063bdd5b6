package io.sketchd.it.harness;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * A blocking client that hides nothing of a reply's form, and shares no code with the server. A
 * lost connection is an {@link UncheckedIOException}.
 */
public final class RespClient implements AutoCloseable {
  private final Socket socket = new Socket();
  private final DataInputStream in;

  /** Connects, and speaks RESP2 or RESP3. */
  public RespClient(InetSocketAddress address, int protocol) {
    this(address, protocol, Patience.LIMIT);
  }

  /** Makes a client that takes a silence of {@code timeout} for a lost connection. */
  public RespClient(InetSocketAddress address, int protocol, Duration timeout) {
    try {
      socket.setSoTimeout((int) timeout.toMillis());
      socket.setTcpNoDelay(true);
      socket.connect(address, (int) timeout.toMillis());
      in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (protocol != 2) {
      run("HELLO " + protocol);
    }
  }

  /** Sends a request written in the {@link Notation}, and returns its reply. */
  public Reply call(String request) {
    return call(Notation.parseRequest(request));
  }

  public Reply call(List<String> request) {
    send(List.of(request));
    return read();
  }

  /** As {@link #call}, but the reply must not be an error. */
  public Reply run(String request) {
    Reply reply = call(request);
    assertThat(reply.isError()).as("%s gave %s", request, reply).isFalse();
    return reply;
  }

  /** Checks a request's reply, both in the {@link Notation}. */
  public void expect(String request, String reply) {
    assertThat(call(request)).as(request).hasToString(reply);
  }

  /** Returns one field of INFO. */
  public String info(String field) {
    String start = field + ":";
    List<String> lines =
        run("INFO everything").text().lines().filter(line -> line.startsWith(start)).toList();
    assertThat(lines).as("INFO's %s", field).hasSize(1);
    return lines.get(0).substring(start.length());
  }

  /** Sends requests in one write, and leaves their replies to {@link #read}. */
  public void send(List<List<String>> requests) {
    StringBuilder frames = new StringBuilder();
    for (List<String> request : requests) {
      frames.append('*').append(request.size()).append("\r\n");
      for (String word : request) {
        frames.append('$').append(word.length()).append("\r\n").append(word).append("\r\n");
      }
    }
    try {
      socket.getOutputStream().write(frames.toString().getBytes(ISO_8859_1));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public Reply read() {
    try {
      char type = (char) in.readUnsignedByte();
      String line = restOfLine();
      return switch (type) {
        case '$', '=' -> readString(type, Integer.parseInt(line));
        case '*', '~' -> readItems(type, Integer.parseInt(line));
        case '%' -> readItems(type, 2 * Integer.parseInt(line));
        case '+', '-', ':', ',', '#', '_' -> Reply.scalar(type, line);
        default -> throw new AssertionError("not a reply: " + Notation.quote(type + line));
      };
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private Reply readString(char type, int length) throws IOException {
    if (length == -1) {
      return Reply.scalar(Reply.NULL_BULK, "");
    }
    byte[] content = new byte[length];
    in.readFully(content);
    assertThat(restOfLine()).as("what follows a string's content").isEmpty();
    return Reply.scalar(type, new String(content, ISO_8859_1));
  }

  private Reply readItems(char type, int count) {
    if (count == -1) {
      return Reply.scalar(Reply.NULL_ARRAY, "");
    }
    List<Reply> items = new ArrayList<>();
    while (items.size() < count) {
      items.add(read());
    }
    return Reply.aggregate(type, items);
  }

  private String restOfLine() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.readUnsignedByte(); next != '\r'; next = in.readUnsignedByte()) {
      line.append((char) next);
    }
    if (in.readUnsignedByte() != '\n') {
      throw new AssertionError("no line feed after " + Notation.quote(line.toString()));
    }
    return line.toString();
  }
}
