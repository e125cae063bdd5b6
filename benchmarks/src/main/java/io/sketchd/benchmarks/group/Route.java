package io.sketchd.benchmarks.group;

import static java.util.stream.Collectors.toSet;

import io.sketchd.benchmarks.server.Server;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.RedisSentinelClient;
import redis.clients.jedis.exceptions.JedisException;

/** How a {@link Writer} finds the leader. */
public interface Route extends Closeable {
  /** Adds a number to a sorted set. Returns only if that was acknowledged. */
  void add(String key, long number) throws IOException;

  /** Returns a client that stays with a node until a write fails there, and then tries the next. */
  static Route inTurn(List<Server> nodes) {
    List<Server> clients = nodes.stream().map(Server::anotherClient).toList();
    return new Route() {
      private int current;

      @Override
      public void add(String key, long number) throws IOException {
        try {
          clients.get(current).call("ZADD", key, "" + number, "" + number);
        } catch (IOException e) {
          clients.get(current).close();
          current = (current + 1) % clients.size();
          throw e;
        }
      }

      @Override
      public void close() throws IOException {
        for (Server client : clients) {
          client.close();
        }
      }
    };
  }

  /** Returns Jedis's Sentinel client, with its default timeouts. It never goes through a relay. */
  static Route bySentinel(Partitionable servers) throws IOException {
    RedisSentinelClient jedis;
    try {
      jedis =
          RedisSentinelClient.builder()
              .masterName(Partitionable.MASTER_NAME)
              .sentinels(servers.sentinels().stream().map(Route::forJedis).collect(toSet()))
              .clientConfig(
                  DefaultJedisClientConfig.builder()
                      .hostAndPortMapper(named -> forJedis(servers.direct(named.getPort())))
                      .build())
              .build();
    } catch (JedisException e) {
      throw new IOException("Jedis cannot find " + servers.name() + ": " + e.getMessage(), e);
    }
    return new Route() {
      @Override
      public void add(String key, long number) throws IOException {
        try {
          jedis.zadd(key, (double) number, "" + number);
        } catch (JedisException e) {
          throw new IOException(e);
        }
      }

      @Override
      public void close() {
        jedis.close();
      }
    };
  }

  private static HostAndPort forJedis(InetSocketAddress address) {
    return new HostAndPort(address.getHostString(), address.getPort());
  }
}
