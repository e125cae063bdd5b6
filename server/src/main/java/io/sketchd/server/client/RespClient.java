package io.sketchd.server.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.server.text.RawText;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.jspecify.annotations.Nullable;

/** One blocking connection, for commands with short replies. */
public final class RespClient implements Closeable {
  /** The server answered with an error, which is the message. The connection is still good. */
  public static final class ErrorReply extends IOException {
    private static final long serialVersionUID = 1;

    ErrorReply(String error) {
      super(error);
    }
  }

  /**
   * How to connect.
   *
   * @param tls null for none
   * @param user empty for the default user
   * @param password empty for none
   */
  public record Access(@Nullable SSLContext tls, String user, String password) {
    @Override
    public String toString() {
      return "user '" + user + "'";
    }
  }

  private static final int CONNECT_MILLIS = 2000;
  private static final int MAX_LENGTH = 1 << 20;
  private static final int MAX_DEPTH = 8;

  private final Socket socket;
  private final InputStream in;

  private RespClient(Socket socket) throws IOException {
    this.socket = socket;
    in = new BufferedInputStream(socket.getInputStream());
  }

  /** Connects and authenticates. No reply is awaited for longer than {@code replyMillis}. */
  @SuppressWarnings("AddressSelection")
  public static RespClient connect(String host, int port, Access access, int replyMillis)
      throws IOException {
    Socket socket = connectToAny(host, port);
    try {
      socket.setSoTimeout(replyMillis);
      socket.setTcpNoDelay(true);
      RespClient client =
          new RespClient(access.tls == null ? socket : secure(socket, host, access.tls));
      if (!access.password.isEmpty()) {
        client.call("AUTH", access.user.isEmpty() ? "default" : access.user, access.password);
      }
      return client;
    } catch (IOException e) {
      socket.close();
      throw e;
    }
  }

  public @Nullable Object call(String... words) throws IOException {
    return call(List.of(words));
  }

  /** Returns the reply: a String, a Long, a List of these, or null. */
  public @Nullable Object call(List<String> words) throws IOException {
    ByteArrayOutputStream request = new ByteArrayOutputStream();
    request.writeBytes(("*" + words.size() + "\r\n").getBytes(UTF_8));
    for (String word : words) {
      byte[] bytes = RawText.encode(word);
      request.writeBytes(("$" + bytes.length + "\r\n").getBytes(UTF_8));
      request.writeBytes(bytes);
      request.writeBytes("\r\n".getBytes(UTF_8));
    }
    request.writeTo(socket.getOutputStream());
    return read(0);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  /** A name such as localhost may have addresses that the server does not listen on. */
  private static Socket connectToAny(String host, int port) throws IOException {
    IOException failure = new UnknownHostException(host);
    for (InetAddress address : InetAddress.getAllByName(host)) {
      Socket socket = new Socket(Proxy.NO_PROXY);
      try {
        socket.connect(new InetSocketAddress(address, port), CONNECT_MILLIS);
        return socket;
      } catch (IOException e) {
        socket.close();
        failure = e;
      }
    }
    throw failure;
  }

  private static Socket secure(Socket plain, String host, SSLContext tls) throws IOException {
    SSLSocket socket =
        (SSLSocket) tls.getSocketFactory().createSocket(plain, host, plain.getPort(), true);
    SSLParameters parameters = socket.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    socket.setSSLParameters(parameters);
    socket.startHandshake();
    return socket;
  }

  private @Nullable Object read(int depth) throws IOException {
    int kind = in.read();
    if (kind >= 0 && "+-:$*".indexOf(kind) < 0) {
      throw notResp();
    }
    String line = readLine();
    return switch (kind) {
      case '+' -> line;
      case '-' -> throw new ErrorReply(line);
      case ':' -> number(line);
      case '$' -> line.equals("-1") ? null : readBulk(length(line));
      default -> line.equals("-1") ? null : readArray(length(line), depth);
    };
  }

  private String readBulk(int length) throws IOException {
    String text = new String(in.readNBytes(length), UTF_8);
    readLine();
    return text;
  }

  private List<@Nullable Object> readArray(int length, int depth) throws IOException {
    if (depth == MAX_DEPTH) {
      throw notResp();
    }
    List<@Nullable Object> elements = new ArrayList<>();
    while (elements.size() < length) {
      elements.add(read(depth + 1));
    }
    return elements;
  }

  private String readLine() throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0) {
        throw new EOFException("the server closed the connection");
      }
      if (line.size() == MAX_LENGTH) {
        throw notResp();
      }
      line.write(next);
    }
    return line.toString(UTF_8).stripTrailing();
  }

  private static int length(String line) throws IOException {
    long length = number(line);
    if (length < 0 || length > MAX_LENGTH) {
      throw notResp();
    }
    return (int) length;
  }

  private static long number(String line) throws IOException {
    try {
      return Long.parseLong(line);
    } catch (NumberFormatException e) {
      throw notResp();
    }
  }

  private static IOException notResp() {
    return new IOException("the answer is not in Redis's protocol");
  }
}
