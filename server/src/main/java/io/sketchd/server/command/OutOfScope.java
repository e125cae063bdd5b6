package io.sketchd.server.command;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * The commands that Redis has and sketchd leaves out, so that their error can say so. Those that
 * only a group or a cluster has are here too, so that one set of ACL rules suits a lone server as
 * well.
 */
final class OutOfScope {
  private static final List<String> MODULE_PREFIXES = List.of("json.", "ft.", "ts.");
  private static final Set<String> NAMES =
      Set.of(
          """
          arcount ardel ardelrange arget argetrange argrep arinfo arinsert arlastitems arlen
          armget armset arnext arop arring arscan arseek arset bitcount bitfield bitfield_ro
          bitop bitpos blmove blmpop blpop brpop brpoplpush debug delex digest eval eval_ro
          evalsha evalsha_ro failover fcall fcall_ro function geoadd geodist geohash geopos
          georadius georadius_ro georadiusbymember georadiusbymember_ro geosearch
          geosearchstore getbit hdel hexists hexpire hexpireat hexpiretime hget hgetall
          hgetdel hgetex hincrby hincrbyfloat hkeys hlen hmget hmset hotkeys hpersist hpexpire
          hpexpireat hpexpiretime hpttl hrandfield hscan hset hsetex hsetnx hstrlen httl hvals
          increx lcs lindex linsert llen lmove lmpop lolwut lpop lpos lpush lpushx
          lrange lrem lset ltrim migrate monitor msetex pfdebug pfselftest psubscribe psync
          publish pubsub punsubscribe replconf replicaof restore-asking rpop rpoplpush rpush
          rpushx sadd scard script sdiff sdiffstore setbit sinter sintercard sinterstore
          sismember slaveof smembers smismember smove sort sort_ro spop spublish srandmember
          srem sscan ssubscribe subscribe sunion sunionstore sunsubscribe sync trimslots
          unsubscribe vadd vcard vdim vemb vgetattr vinfo vismember vlinks vrandmember vrange
          vrem vsetattr vsim xack xackdel xadd xautoclaim xcfgset xclaim xdel
          xdelex xgroup xidmprecord xinfo xlen xnack xpending xrange xread xreadgroup
          xrevrange xsetid xtrim
          """
              .strip()
              .split("\\s+", -1));

  private static final Pattern SUBCOMMANDS =
      Pattern.compile(
          """
          acl\\|log | cluster\\|(links|slot-stats|syncslots)
          | command\\|getkeysandflags | config\\|rewrite
          | client\\|(caching|getredir|no-evict|no-touch|pause|trackinginfo|unpause)
          | latency\\|(doctor|graph)
          | memory\\|(doctor|malloc-stats|purge|stats) | module\\|(load|loadex|unload)
          | sentinel (\\|(ckquorum|config|debug|failover|flushconfig|get-master-addr-by-name|help
              |info-cache|is-master-down-by-addr|master|masters|monitor|myid|pending-scripts|remove
              |replicas|reset|sentinels|set|simulate-failure|slaves))?
          """,
          Pattern.COMMENTS);

  private static final Pattern OF_A_CLUSTER =
      Pattern.compile("cluster\\|[a-z-]+|shard(\\|(adopt|help|move|retire|status|usage))?");

  private OutOfScope() {}

  /** Tells whether an ACL rule may have this name, though the table lacks it. */
  static boolean suitsARule(String name) {
    return isRedisCommandOrSubcommand(name) || OF_A_CLUSTER.matcher(name).matches();
  }

  /** As {@link #isRedisCommand}, and for a subcommand, in lower case like {@code client|pause}. */
  static boolean isRedisCommandOrSubcommand(String name) {
    return isRedisCommand(name.split("\\|", 2)[0]) || SUBCOMMANDS.matcher(name).matches();
  }

  static boolean isRedisCommand(String name) {
    String lowerCase = name.toLowerCase(Locale.ROOT);
    return NAMES.contains(lowerCase) || MODULE_PREFIXES.stream().anyMatch(lowerCase::startsWith);
  }
}
