package io.sketchd.it.peer;

import io.sketchd.it.harness.Leeway;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/** Judges two replies to one request. Every way in which they may differ is here. */
final class Differences {
  enum Verdict {
    AGREE,
    /** They differ on purpose, and from now on the data may too. */
    PART_WAYS,
    DISAGREE
  }

  private static final String DIGEST_INTERNALS =
      "(Merged|Unmerged) (nodes|weight)|Total compressions|Memory usage";

  private final RawRequest request;
  private final Reply redis;
  private final Reply sketchd;
  private final RespClient peer;

  private Differences(RawRequest request, Reply redis, Reply sketchd, RespClient peer) {
    this.peer = peer;
    this.request = request;
    this.redis = redis;
    this.sketchd = sketchd;
  }

  /** The verdict may depend on what the key holds, which {@code peer} is then asked. */
  static Verdict judge(RawRequest request, Reply redis, Reply sketchd, RespClient peer) {
    Differences replies = new Differences(request, redis, sketchd, peer);
    if (replies.partWays()) {
      return Verdict.PART_WAYS;
    }
    return redis.equals(sketchd) || replies.meanTheSame() ? Verdict.AGREE : Verdict.DISAGREE;
  }

  /** Redis counts a sketch as changed even by a command that fails or has nothing to change. */
  static boolean mayBreakWatchInRedisAlone(RawRequest request, Reply reply) {
    boolean surelyChanged =
        (request.is("[BC]F\\.(ADD|ADDNX|DEL)|PFADD") && reply.text().matches("1|t"))
            || (request.is(".*(RESERVE|INITBY|CREATE).*|TDIGEST.ADD|TOPK.ADD") && !reply.isError());
    return request.is(".*\\..*|PF.*") && !surelyChanged;
  }

  private boolean partWays() {
    if (redis.text().equals("QUEUED")) {
      // Redis checks the arity of these only when they run.
      return request.is("[BC]F.DEBUG|CF.COMPACT") && request.all().size() != 2 && sketchd.isError();
    }
    if (sketchd.text().equals("QUEUED")) {
      // These take options here, so a surplus argument is found only when they run.
      return request.is("CMS.INITBY.*") && request.all().size() > 4 && redis.isError();
    }
    return switch (request.command()) {
      case "COPY" ->
          redis.text().equals("ERR not supported for this module key") && sketchd.type() == ':';
      case "APPEND", "SETRANGE", "GETRANGE", "SUBSTR" -> !redis.isError() && mayHoldHyperLogLog();
      // A small table loses counts, each server's in its own way; sketchd's default is large.
      case "TOPK.RESERVE" ->
          !redis.isError() && redis.equals(sketchd) && !(request.number(3) >= 2000);
      case "BZPOPMIN", "BZPOPMAX" -> isTimeoutBeyondADouble(request.all().size() - 1);
      case "BZMPOP" -> isTimeoutBeyondADouble(1);
      case "TOPK.INCRBY" -> onlyRedisCountsItemsBeforeABadIncrement();
      default -> isUnspecifiedRange();
    };
  }

  /** The bytes of one differ, and sketchd checks all of them where Redis checks those it uses. */
  private boolean mayHoldHyperLogLog() {
    return request.get(1).matches("h[12]") || askPeer("GET").text().startsWith("HYLL");
  }

  /** Redis reads a timeout in 80 bits, and only then finds it too large or rounds it. */
  private boolean isTimeoutBeyondADouble(int index) {
    return request.get(index).matches("-?1e-?400")
        && sketchd.text().equals("ERR timeout is not a float or out of range");
  }

  private boolean onlyRedisCountsItemsBeforeABadIncrement() {
    int items = redis.items().size();
    return items > 1
        && redis.get(items - 1).isError()
        && sketchd.items().equals(Collections.nCopies(items, redis.get(items - 1)));
  }

  private boolean isUnspecifiedRange() {
    return (request.is("Z.*LEX.*") || (request.is("ZRANGE.*") && request.has("BYLEX")))
        && !request.has("lex")
        && redis.type() == sketchd.type()
        && !redis.isError()
        && !redis.equals(sketchd);
  }

  private boolean meanTheSame() {
    if (redis.isError() || sketchd.isError()) {
      return redis.equals(cutAtZeroBytes(sketchd)) || onlyRedisGuessesACountOfKeys();
    }
    return switch (request.command()) {
      case "KEYS" -> Leeway.ANY_ORDER.accepts(redis, sketchd);
      case "SCAN" -> !scansAreComplete() || Leeway.ANY_ORDER.accepts(redis, sketchd);
      case "TTL", "PTTL", "EXPIRETIME", "PEXPIRETIME" -> areCloseInTime();
      case "RANDOMKEY", "ZRANDMEMBER", "DUMP", "MEMORY", "OBJECT", "TIME", "LASTSAVE", "INFO" ->
          agreeOn(Differences::shape);
      case "CLIENT" -> request.has("ID|INFO|LIST") && agreeOn(Differences::shape);
      case "COMMAND" -> !request.has("GETKEYS") && agreeOn(Reply::type);
      case "SLOWLOG", "MODULE" -> agreeOn(Reply::type);
      case "LATENCY" -> request.has("HISTOGRAM") && agreeOn(Reply::type);
      case "GET", "GETSET", "GETDEL", "GETEX", "MGET", "SET" ->
          agreeOn(Differences::withoutCachedCount);
      case "BF.INFO", "CF.INFO" ->
          request.has("SIZE") ? agreeOn(Differences::shape) : agreeOn(map -> without(map, "Size"));
      case "TDIGEST.INFO" -> agreeOn(map -> without(map, DIGEST_INTERNALS));
      case "TOPK.ADD", "TOPK.INCRBY", "TOPK.LIST" -> redis.equals(cutAtZeroBytes(sketchd));
      // From the middle of a table, Redis sends all of it and sketchd the rest.
      case "CF.SCANDUMP" -> request.number(2) > 1 && agreeOn(Differences::shape);
      default ->
          request.is("TDIGEST.*")
              ? digestsAgree()
              : request.is("Z.*") && agreeOn(Differences::withUnsignedZeros);
    };
  }

  /** GETKEYS there reads the digits of a count such as 01 or 1x, which the command would refuse. */
  private boolean onlyRedisGuessesACountOfKeys() {
    return request.is("COMMAND")
        && request.has("ZUNIONSTORE|BZMPOP")
        && !request.get(4).matches("[1-9][0-9]*")
        && !redis.isError()
        && sketchd.text().equals("ERR Invalid arguments specified for command");
  }

  /** Digests agree while Redis holds each value exactly, and its sums do not overflow. */
  private boolean digestsAgree() {
    if (Leeway.ROUNDING.accepts(redis, sketchd)) {
      return true;
    }
    Reply info = askPeer("TDIGEST.INFO");
    return agreeOn(Differences::shape)
        && (info.isError()
            || info.field("Merged nodes").asLong() < info.field("Merged weight").asLong()
            || (request.is(".*MEAN") && redis.text().equals("inf")));
  }

  private Reply askPeer(String command) {
    return peer.call(List.of(command, request.get(1)));
  }

  private boolean agreeOn(Function<Reply, ?> aspect) {
    return aspect.apply(redis).equals(aspect.apply(sketchd));
  }

  private boolean scansAreComplete() {
    return request.number(1) == 0
        && redis.get(0).asLong() == 0
        && sketchd.get(0).text().equals("0");
  }

  /** The two servers read their clocks at different moments. */
  private boolean areCloseInTime() {
    long minute = request.is("P.*") ? 60_000 : 60;
    return agreeOn(Differences::shape)
        && Math.min(redis.asLong(), sketchd.asLong()) > 0
        && Math.abs(redis.asLong() - sketchd.asLong()) < minute;
  }

  private static Reply shape(Reply reply) {
    return mapText(reply, text -> "");
  }

  private static Reply withUnsignedZeros(Reply reply) {
    return mapText(reply, text -> text.equals("-0") ? "0" : text);
  }

  /** Redis ends some texts at a zero byte. */
  private static Reply cutAtZeroBytes(Reply reply) {
    return mapText(reply, text -> text.split("\0", 2)[0]);
  }

  /** Drops the count that Redis caches in a HyperLogLog's header. */
  private static Reply withoutCachedCount(Reply reply) {
    return mapText(reply, text -> text.replaceFirst("(?s)^(HYLL.{4}).{8}", "$1"));
  }

  private static Reply mapText(Reply reply, UnaryOperator<String> change) {
    List<Reply> items = reply.items().stream().map(item -> mapText(item, change)).toList();
    return new Reply(reply.type(), change.apply(reply.text()), items);
  }

  /** Returns a map that has only the types of some fields' values. */
  private static Reply without(Reply map, String fields) {
    List<Reply> items = new ArrayList<>(map.items());
    for (int i = 1; i < items.size(); i += 2) {
      if (map.get(i - 1).text().matches(fields)) {
        items.set(i, shape(map.get(i)));
      }
    }
    return Reply.aggregate(map.type(), items);
  }
}
