package io.sketchd.server.model;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;

/**
 * Random commands whose replies are not predicted. They fill the memory, take long, fail, and move
 * values between keys and databases, all among keys that every client shares.
 */
final class Noise {
  /** These are flushed and swapped. Database 0 never is. */
  static final List<Integer> DATABASES = List.of(1, 2);

  private static final Pattern PLACEHOLDER = Pattern.compile("\\{(\\w+)}");
  private static final int KEYS_OF_A_KIND = 4;
  private static final String KINDS = "szbchwdtq";

  // A letter in braces is a key that as a rule holds that kind of value, and {k} is any of them.
  private static final List<String> COMMON =
      """
      SET {s} {text}
      SET {s} {text} PX {ttl}
      SETRANGE {s} {bytes} {item}
      SETRANGE {s} {bytes} {item} ; PEXPIRE {s} {ttl}
      SETRANGE {new} {bytes} x ; PEXPIRE {new} {ttl}
      SETRANGE {new} {bytes} x ; PEXPIRE {new} {ttl}
      APPEND {s} {text}
      MSET {s} {item} {k} {text}
      GETRANGE {s} 0 9
      GETDEL {s}
      ZADD {z} {members}
      ZADD {z} {members} ; PEXPIRE {z} {ttl}
      ZPOPMIN {z} 30
      ZREMRANGEBYRANK {z} 5 200
      ZUNIONSTORE {z} 2 {z} {z}
      ZRANGESTORE {z} {z} 0 400
      ZINTERCARD 2 {z} {z}
      BZPOPMAX {z} {z} 0.002
      BF.RESERVE {b} 0.01 {bytes}
      BF.MADD {b} {items}
      BF.MERGE {b} 1 {b}
      CMS.INITBYDIM {c} 20000 3 ; CMS.INCRBY {c} {item} 3
      CMS.MERGE {c} 2 {c} {c}
      PFADD {h} {items}
      PFMERGE {h} {h} {h}
      PFCOUNT {h}
      TOPK.RESERVE {w} 20 500 4 0.9 WINDOW 6 SLICES 6 ; TOPK.ADD {w} {items}
      TOPK.LIST {w}
      TDIGEST.CREATE {d} WINDOW 6 SLICES 3 ; TDIGEST.ADD {d} {numbers}
      TDIGEST.QUANTILE {d} 0.5
      TDIGEST.CREATE {t} ; TDIGEST.ADD {t} {numbers} ; TDIGEST.QUANTILE {t} 0.9
      TDIGEST.MERGE {t} 2 {t} {t}
      QF.ADD {q} {items}
      QF.DEL {q} {items}
      DEL {k} {k}
      PEXPIRE {k} {ttl}
      PERSIST {k}
      RENAME {k} {k}
      RENAME {s} {s} ; APPEND {s} {item}
      COPY {k} {k} REPLACE
      COPY {b} {b} DB {database} REPLACE
      MOVE {k} {database}
      TEST.LONG
      """
          .lines()
          .toList();

  private static final List<String> RARE =
      List.of("SWAPDB 1 2", "FLUSHDB", "DBSIZE", "RANDOMKEY", "SCAN 0", "SETRANGE {s} 9000000 x");

  private static final List<String> HEAVY =
      List.of(
          "TEST.WEIGH {g} {percent}",
          "TEST.WEIGH {g} {percent} {percent} ; PEXPIRE {g} {ttl}",
          "TEST.WEIGH {new} {percent} ; PEXPIRE {new} {ttl}",
          "COPY {g} {new} ; PEXPIRE {new} {ttl}",
          "RENAME {g} {k}");

  private final SplittableRandom random;
  private final boolean fillsHeap;
  private int newKey;

  Noise(SplittableRandom random, boolean fillsHeap) {
    this.fillsHeap = fillsHeap;
    this.random = random;
  }

  /** Returns a few commands, for a client that is in database 0 before and after them. */
  List<String> some() {
    List<String> commands = new ArrayList<>();
    commands.add("SELECT " + oneOf(DATABASES));
    for (int left = random.nextInt(4); left > 0; left--) {
      newKey = random.nextInt(1000);
      int choice = random.nextInt(25);
      String line = oneOf(choice == 0 ? RARE : fillsHeap && choice < 8 ? HEAVY : COMMON);
      String filled = PLACEHOLDER.matcher(line).replaceAll(found -> value(found.group(1)));
      commands.addAll(List.of(filled.split(" ; ")));
    }
    commands.add("SELECT 0");
    return commands;
  }

  private String value(String name) {
    return switch (name) {
      case "k" -> value(String.valueOf(KINDS.charAt(random.nextInt(KINDS.length()))));
      case "new" -> "new" + newKey;
      case "database" -> oneOf(DATABASES).toString();
      case "ttl" -> Integer.toString(1 + random.nextInt(1 << random.nextInt(6, 16)));
      case "bytes" -> Integer.toString(1 + random.nextInt(1 << random.nextInt(14, 21)));
      case "percent" -> Integer.toString(1 + random.nextInt(1 << random.nextInt(6)));
      case "item" -> Integer.toString(random.nextInt(20_000));
      case "text" -> value("item").repeat(1 + random.nextInt(2000));
      case "items", "numbers" -> items(1 + random.nextInt(200));
      case "members" -> items(2 + 2 * random.nextInt(600));
      default -> name + random.nextInt(KEYS_OF_A_KIND);
    };
  }

  private String items(int count) {
    StringBuilder items = new StringBuilder();
    for (int i = 0; i < count; i++) {
      items.append(' ').append(value("item"));
    }
    return items.toString();
  }

  private <T> T oneOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
