package io.sketchd.benchmarks.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.benchmarks.load.Step;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.ClientSetInfoConfig;
import redis.clients.jedis.Connection;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.JedisClientConfig;
import redis.clients.jedis.exceptions.JedisException;

/** The control connection to one server, for all that is not timed. */
public final class Server implements Closeable {
  private static final Duration PATIENCE = Duration.ofMinutes(10);
  private static final int ITEMS_PER_COMMAND = 1000;
  private static final JedisClientConfig CLIENT =
      DefaultJedisClientConfig.builder()
          .serverDefaultProtocol()
          .clientSetInfoConfig(ClientSetInfoConfig.DISABLED)
          .socketTimeoutMillis((int) Duration.ofMinutes(2).toMillis())
          .build();

  private final String name;
  private final InetSocketAddress address;
  private @Nullable Connection connection;

  /** Connects when it is first used. */
  public Server(String name, InetSocketAddress address) {
    this.name = name;
    this.address = address;
  }

  /** Returns what the report calls this server. */
  public String name() {
    return name;
  }

  /** Returns a second connection to the same server. */
  public Server anotherClient() {
    return new Server(name, address);
  }

  /** Returns where the server listens. */
  public InetSocketAddress address() {
    return address;
  }

  /**
   * Runs a command, and returns its reply as text: the elements of an array, or one value.
   *
   * @throws IOException for an error reply too
   */
  public synchronized List<String> call(String... command) throws IOException {
    try {
      if (connection == null || connection.isBroken()) {
        close();
        connection =
            new Connection(new HostAndPort(address.getHostString(), address.getPort()), CLIENT);
      }
      connection.sendCommand(
          () -> command[0].getBytes(UTF_8), Arrays.copyOfRange(command, 1, command.length));
      Object reply = connection.getOne();
      return reply instanceof List<?> elements
          ? elements.stream().map(Server::text).toList()
          : List.of(text(reply));
    } catch (JedisException e) {
      throw new IOException(command[0] + " on " + name + ": " + e.getMessage(), e);
    }
  }

  private static String text(@Nullable Object value) {
    if (value instanceof JedisException error) {
      throw error;
    }
    if (value instanceof List<?> elements) {
      return elements.stream().map(Server::text).toList().toString();
    }
    return value instanceof byte[] bytes ? new String(bytes, UTF_8) : String.valueOf(value);
  }

  /** Runs a command that answers a number. */
  public double callForNumber(String... command) throws IOException {
    return Double.parseDouble(call(command).get(0));
  }

  /** Appends the items to a command, as many times as it takes, and joins the replies. */
  public List<String> callWithItems(String prefix, List<String> items) throws IOException {
    List<String> replies = new ArrayList<>();
    for (int from = 0; from < items.size(); from += ITEMS_PER_COMMAND) {
      List<String> command = new ArrayList<>(List.of(prefix.split(" ", -1)));
      command.addAll(items.subList(from, Math.min(items.size(), from + ITEMS_PER_COMMAND)));
      replies.addAll(call(command.toArray(String[]::new)));
    }
    return replies;
  }

  /** Returns the default sections of INFO. */
  public Info info() throws IOException {
    return new Info(call("INFO").get(0));
  }

  /** Returns INFO once the server has freed what it can: in sketchd, by a full collection. */
  public Info infoAfterCollection() throws IOException {
    call("MEMORY", "PURGE");
    return info();
  }

  /** Deletes every key. */
  public void erase() throws IOException {
    call("FLUSHALL", "SYNC");
  }

  /** Adds the data that the steps describe. */
  public void fill(List<Step> steps) throws IOException {
    for (Step step : steps) {
      step.sendTo(address);
    }
  }

  /** Gives a setting a value, until the undo is closed. */
  public void configure(String setting, String value, Undo undo) throws IOException {
    List<String> current = call("CONFIG", "GET", setting);
    if (current.size() != 2) {
      throw new IOException(name + " has no setting " + setting);
    }
    if (!current.get(1).equals(value)) {
      call("CONFIG", "SET", setting, value);
      undo.add(() -> call("CONFIG", "SET", setting, current.get(1)));
    }
  }

  /** Turns the log on, with a sync every second, until the undo is closed. */
  public void startLogging(Undo undo) throws IOException {
    configure("appendfsync", "everysec", undo);
    configure("appendonly", "yes", undo);
    undo.add(() -> eraseOnDisk("BGREWRITEAOF"));
    awaitSaved();
  }

  /** Deletes every key, then has the given command replace the server's files with empty ones. */
  public void eraseOnDisk(String savingCommand) throws IOException {
    awaitSaved();
    erase();
    awaitSaved();
    call(savingCommand);
    awaitSaved();
  }

  /** Waits until no snapshot or rewrite of the log is left to take the core from another server. */
  public void awaitSaved() throws IOException {
    Poll.until(name + " to finish saving", PATIENCE, () -> !info().isSaving());
  }

  /** Disconnects. A later call connects again. */
  @Override
  public synchronized void close() throws IOException {
    if (connection != null) {
      connection.forceDisconnect();
      connection = null;
    }
  }
}
