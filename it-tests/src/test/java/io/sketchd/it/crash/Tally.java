package io.sketchd.it.crash;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import java.util.List;
import java.util.stream.LongStream;

/**
 * A kind of write whose number the server can tell exactly, so that one lost or applied twice
 * shows. Each writer has its own key, or its own item in a key that all of them share.
 */
enum Tally {
  COUNTER {
    @Override
    List<String> write(String writer, long n) {
      return List.of("INCR counter:" + writer);
    }

    @Override
    long count(RespClient client, String writer) {
      return number(client.run("GET counter:" + writer));
    }
  },
  TEXT {
    @Override
    List<String> write(String writer, long n) {
      return List.of("APPEND text:" + writer + " " + n % 10);
    }

    @Override
    long count(RespClient client, String writer) {
      String text = client.run("GET text:" + writer).text();
      assertThat(text)
          .isEqualTo("1234567890".repeat(text.length() / 10 + 1).substring(0, text.length()));
      return text.length();
    }
  },
  SHARED_SCORE {
    @Override
    List<String> write(String writer, long n) {
      return List.of("ZINCRBY scores 1 " + writer);
    }

    @Override
    long count(RespClient client, String writer) {
      return number(client.run("ZSCORE scores " + writer));
    }
  },
  MEMBERS {
    @Override
    List<String> write(String writer, long n) {
      return List.of("ZINCRBY members:" + writer + " 1 " + n);
    }

    @Override
    long count(RespClient client, String writer) {
      long members = client.run("ZCARD members:" + writer).asLong();
      client.expect("ZCOUNT members:" + writer + " 1 1", ":" + members);
      return members;
    }
  },
  SHARED_COUNT_MIN {
    @Override
    List<String> write(String writer, long n) {
      return List.of("CMS.INCRBY hits " + writer + " 1");
    }

    @Override
    long count(RespClient client, String writer) {
      return client.run("CMS.QUERY hits " + writer).get(0).asLong();
    }
  },
  SHARED_TOP_K {
    @Override
    List<String> write(String writer, long n) {
      return List.of("TOPK.ADD top " + writer);
    }

    @Override
    long count(RespClient client, String writer) {
      return client.run("TOPK.COUNT top " + writer).get(0).asLong();
    }
  },
  DIGEST {
    @Override
    List<String> write(String writer, long n) {
      return List.of("TDIGEST.ADD digest:" + writer + " " + n);
    }

    @Override
    long count(RespClient client, String writer) {
      return client.run("TDIGEST.INFO digest:" + writer).field("Observations").asLong();
    }
  },
  BLOOM {
    @Override
    List<String> write(String writer, long n) {
      return List.of("BF.ADD bloom:" + writer + " " + n);
    }

    @Override
    long count(RespClient client, String writer) {
      long items = client.run("BF.CARD bloom:" + writer).asLong();
      assertHoldsAll(client, "BF.MEXISTS bloom:" + writer, items);
      return items;
    }
  },
  CUCKOO {
    @Override
    List<String> write(String writer, long n) {
      return List.of("CF.ADD cuckoo:" + writer + " " + n);
    }

    @Override
    long count(RespClient client, String writer) {
      long items =
          client.run("CF.INFO cuckoo:" + writer).field("Number of items inserted").asLong();
      assertHoldsAll(client, "CF.MEXISTS cuckoo:" + writer, items);
      return items;
    }
  },
  WINDOWED_FILTER {
    @Override
    List<String> write(String writer, long n) {
      return List.of("BF.ADD recent:" + writer + " " + n);
    }

    @Override
    long count(RespClient client, String writer) {
      long items = client.run("BF.CARD recent:" + writer).asLong();
      assertHoldsAll(client, "BF.MEXISTS recent:" + writer, items);
      return items;
    }
  },
  SHARED_WINDOWED_COUNT_MIN {
    @Override
    List<String> write(String writer, long n) {
      return List.of("CMS.INCRBY recent-hits " + writer + " 1");
    }

    @Override
    long count(RespClient client, String writer) {
      return client.run("CMS.QUERY recent-hits " + writer).get(0).asLong();
    }
  },
  /** Its count is an estimate, so a counter goes with it, and it is compared with a fresh one. */
  HYPERLOGLOG {
    @Override
    List<String> write(String writer, long n) {
      return List.of("PFADD distinct:" + writer + " " + n, "INCR offered:" + writer);
    }

    @Override
    long count(RespClient client, String writer) {
      long offered = number(client.run("GET offered:" + writer));
      client.run("DEL rebuilt");
      client.run("PFADD rebuilt " + itemsUpTo(offered));
      assertThat(client.run("PFCOUNT distinct:" + writer)).isEqualTo(client.run("PFCOUNT rebuilt"));
      return offered;
    }
  },
  /** Longer than a block of the log, so that a kill can tear its record. */
  LARGE_VALUE {
    @Override
    List<String> write(String writer, long n) {
      return List.of("SET large:" + writer + " " + largeValue(n));
    }

    @Override
    long count(RespClient client, String writer) {
      String value = client.run("GET large:" + writer).text();
      long n = value.isEmpty() ? 0 : Long.parseLong(value.substring(0, value.indexOf(',')));
      assertThat(n == 0 || value.equals(largeValue(n))).as("the large value is intact").isTrue();
      return n;
    }
  };

  /** Far longer than a data set lasts, in slices so short that new ones start under load. */
  private static final String WINDOW = " WINDOW 7200 SLICES 1024";

  /** Returns the requests that take the tally to {@code n}. */
  abstract List<String> write(String writer, long n);

  /** Returns the tally as the server has it, having checked that its content fits that number. */
  abstract long count(RespClient client, String writer);

  static void createSharedKeys(RespClient client) {
    client.run("CMS.INITBYDIM hits 2000 5");
    client.run("CMS.INITBYDIM recent-hits 2000 5" + WINDOW);
    client.run("TOPK.RESERVE top 10");
  }

  /** Creates a writer's own keys. The filters start small, so that they grow under load. */
  static void createKeys(RespClient client, String writer) {
    client.run("TDIGEST.CREATE digest:" + writer);
    client.run("BF.RESERVE bloom:" + writer + " 1e-12 100");
    client.run("BF.RESERVE recent:" + writer + " 1e-12 100" + WINDOW);
    client.run("CF.RESERVE cuckoo:" + writer + " 1000 BUCKETSIZE 4 EXPANSION 2");
  }

  private static long number(Reply reply) {
    return reply.isNull() ? 0 : reply.asLong();
  }

  private static String largeValue(long n) {
    return (n + ",").repeat(600_000);
  }

  private static String itemsUpTo(long last) {
    return LongStream.rangeClosed(1, last).mapToObj(Long::toString).collect(joining(" "));
  }

  private static void assertHoldsAll(RespClient client, String query, long items) {
    if (items > 0) {
      assertThat(client.run(query + " " + itemsUpTo(items)).items())
          .as(query)
          .allMatch(found -> found.asLong() == 1);
    }
  }
}
