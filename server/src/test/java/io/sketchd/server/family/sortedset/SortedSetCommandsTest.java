package io.sketchd.server.family.sortedset;

import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The replies in these scripts were recorded from Redis. */
class SortedSetCommandsTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void addOptions() {
    server
        .resp2()
        .expect(
            """
            ZADD z 5 a 1 b 6 a => :2
            ZADD z nx 9 a 2 c => :1
            ZADD z XX CH 7 a 1 b 3 d => :1
            ZADD z GT CH 6 a 4 b 8 e => :2
            ZADD z LT CH 6 a 5 b => :1
            ZADD z INCR 1.5 a => "7.5"
            ZADD z GT INCR 0 a => $-1
            ZADD z XX INCR 1 none => $-1
            ZINCRBY z 2 f => "2"
            ZRANGE z 0 -1 WITHSCORES => ["c" "2" "f" "2" "b" "4" "a" "7.5" "e" "8"]
            ZADD none XX 1 a => :0
            EXISTS none => :0
            """);
  }

  @Test
  void badAddsChangeNothing() {
    server
        .resp2()
        .expect(
            """
            ZADD z inf a => :1
            ZADD z NX XX 1 => -"ERR syntax error"
            ZADD z NX XX x a => -"ERR XX and NX options at the same time are not compatible"
            ZADD z INCR GT LT 1 a 2 b => -"ERR GT, LT, and/or NX options at the same time are not compatible"
            ZADD z INCR 1 a 2 b => -"ERR INCR option supports a single increment-element pair"
            ZADD z 1 new x b => -"ERR value is not a valid float"
            ZINCRBY z nx a => -"ERR syntax error"
            ZINCRBY z -inf a => -"ERR resulting score is not a number (NaN)"
            ZADD z INCR NX -inf a => $-1
            ZRANGE z 0 -1 WITHSCORES => ["a" "inf"]
            """);
  }

  @Test
  void membersByName() {
    server
        .resp2()
        .expect(
            """
            ZADD z 1 a 2 b 3 c => :3
            ZMSCORE z a none c => ["1" $-1 "3"]
            ZMSCORE none a => [$-1]
            ZREVRANK z a => :2
            ZRANK z b WITHSCORE => [:1 "2"]
            ZRANK z none WITHSCORE => *-1
            ZRANK none a => $-1
            ZRANK z a x => -"ERR syntax error"
            ZRANK z a WITHSCORE x => -"ERR wrong number of arguments for 'zrank' command"
            ZREM z a a none => :1
            ZCARD z => :2
            ZREM z b c => :2
            EXISTS z => :0
            """);
  }

  @Test
  void rangesOfRanks() {
    server
        .resp2()
        .expect(
            """
            ZADD z 1 a 2 b 3 c 4 d => :4
            ZRANGE z -9223372036854775808 9223372036854775807 => ["a" "b" "c" "d"]
            ZRANGE z 9223372036854775807 -9223372036854775808 => []
            ZRANGE z 0 -5 => []
            ZRANGE z 1 -2 REV => ["c" "b"]
            ZREVRANGE z 0 0 WITHSCORES => ["d" "4"]
            ZRANGE z 0 1 LIMIT 1 -1 => ["a" "b"]
            ZREMRANGEBYRANK z -2 9 => :2
            ZRANGE z 0 -1 => ["a" "b"]
            """);
  }

  @Test
  void rangesOfScores() {
    server
        .resp2()
        .expect(
            """
            ZADD z -inf a 0 b 2 c 2 d inf e => :5
            ZCOUNT z (-inf (inf => :3
            ZCOUNT z ( 2 => :2
            ZCOUNT z (2 2 => :0
            ZRANGEBYSCORE z 0 inf LIMIT 1 2 => ["c" "d"]
            ZREVRANGEBYSCORE z inf 0 LIMIT 1 2 => ["d" "c"]
            ZRANGE z (2 -inf BYSCORE REV LIMIT 1 -5 => ["a"]
            ZRANGEBYSCORE z 0 inf LIMIT -1 2 => []
            ZREMRANGEBYSCORE z (0 2 => :2
            ZRANGE z 0 -1 => ["a" "b" "e"]
            """);
  }

  @Test
  void rangesOfMembers() {
    server
        .resp2()
        .expect(
            """
            ZADD z 0 a 0 ab 0 b 0 "" => :4
            ZRANGEBYLEX z ( [ab => ["a" "ab"]
            ZREVRANGEBYLEX z (b - LIMIT 1 5 => ["a" ""]
            ZLEXCOUNT z + - => :0
            ZLEXCOUNT z "-\\x00x" "+\\x00x" => :4
            ZREMRANGEBYLEX z [a (b => :2
            ZRANGE z - + BYLEX => ["" "b"]
            """);
  }

  @Test
  void badRanges() {
    server
        .resp2()
        .expect(
            """
            ZRANGE z x 1 LIMIT 0 1 => -"ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX"
            ZRANGE z x 1 BYLEX WITHSCORES => -"ERR syntax error, WITHSCORES not supported in combination with BYLEX"
            ZRANGE z 0 1 REV REV => -"ERR syntax error"
            ZRANGE z 0 1 BYSCORE BYLEX => -"ERR syntax error"
            ZRANGE z 0 1 BYSCORE LIMIT 0 => -"ERR syntax error"
            ZRANGEBYSCORE z 0 1 REV => -"ERR syntax error"
            ZRANGESTORE d z 0 1 WITHSCORES => -"ERR syntax error"
            ZCOUNT z nan 1 => -"ERR min or max is not a float"
            ZLEXCOUNT z -a + => -"ERR min or max not valid string range item"
            """);
  }

  @Test
  void pops() {
    server
        .resp2()
        .expect(
            """
            ZADD z 1 a 2 b 3 c 4 d 5 e 6 f => :6
            ZPOPMIN z => ["a" "1"]
            ZPOPMAX z 2 => ["f" "6" "e" "5"]
            ZPOPMIN z 0 => []
            ZMPOP 2 none z MAX => ["z" [["d" "4"]]]
            BZPOPMIN none z 0 => ["z" "b" "2"]
            BZMPOP 0 1 z MIN COUNT 9223372036854775807 => ["z" [["c" "3"]]]
            EXISTS z => :0
            ZPOPMIN z => []
            ZMPOP 1 z MIN => *-1
            """);
  }

  @Test
  void badPops() {
    server
        .resp2()
        .expect(
            """
            ZPOPMIN z 1 2 => -"ERR syntax error"
            ZPOPMIN z x => -"ERR value is out of range, must be positive"
            ZMPOP 9223372036854775807 z MIN => -"ERR syntax error"
            ZMPOP 1 z MIN COUNT 0 => -"ERR count should be greater than 0"
            ZMPOP 1 z MIN COUNT 1 COUNT 1 => -"ERR syntax error"
            BZMPOP x 0 z MIN => -"ERR numkeys should be greater than 0"
            BZMPOP x 1 z MIN => -"ERR timeout is not a float or out of range"
            BZPOPMIN z -1 => -"ERR timeout is negative"
            BZPOPMIN z 9223372036854775 => -"ERR timeout is out of range"
            """);
  }

  @Test
  void algebra() {
    server
        .resp2()
        .expect(
            """
            ZADD a 1 x 2 y 3 z => :3
            ZADD b 10 y 20 z 30 w => :3
            ZUNION 3 a b none WEIGHTS 2 -1 5 WITHSCORES => ["w" "-30" "z" "-14" "y" "-6" "x" "2"]
            ZINTER 2 a b AGGREGATE max WITHSCORES => ["y" "10" "z" "20"]
            ZUNION 2 a b AGGREGATE COUNT WITHSCORES => ["w" "1" "x" "1" "y" "2" "z" "2"]
            ZDIFF 2 b a => ["w"]
            ZINTERCARD 2 a b LIMIT 0 => :2
            ZINTERCARD 2 a b LIMIT 1 => :1
            ZINTERSTORE a 2 a b => :2
            ZRANGE a 0 -1 WITHSCORES => ["y" "12" "z" "23"]
            """);
  }

  @Test
  void badAlgebra() {
    server
        .resp2()
        .expect(
            """
            ZUnionStore d 0 a => -"ERR at least 1 input key is needed for 'zunionstore' command"
            ZUNION 2 a => -"ERR syntax error"
            ZUNION 2 a b WEIGHTS 1 => -"ERR syntax error"
            ZUNION 1 a WEIGHTS nan => -"ERR weight value is not a float"
            ZUNION 1 a AGGREGATE => -"ERR syntax error"
            ZUNIONSTORE d 1 a WITHSCORES => -"ERR syntax error"
            ZDIFF 1 a WEIGHTS 1 => -"ERR syntax error"
            ZINTERCARD 1 a LIMIT x => -"ERR LIMIT can't be negative"
            """);
  }

  @Test
  void storingReplacesAnyValueAndItsExpiry() {
    server
        .resp2()
        .expect(
            """
            ZADD z 1 a 2 b => :2
            BF.ADD d item => :1
            EXPIRE d 100 => :1
            ZRANGESTORE d z 0 0 REV => :1
            TTL d => :-1
            ZRANGE d 0 -1 WITHSCORES => ["b" "2"]
            ZDIFFSTORE d 2 z z => :0
            EXISTS d => :0
            """);
  }

  @Test
  void wrongTypeComesWhereRedisPutsIt() {
    server
        .resp2()
        .expect(
            """
            BF.ADD f item => :1
            ZADD z 1 a => :1
            ZADD f x a => -"ERR value is not a valid float"
            ZRANGE f x 1 => -"ERR value is not an integer or out of range"
            ZSCAN f x => -"ERR invalid cursor"
            ZUNION 1 f nonsense => -"WRONGTYPE Operation against a key holding the wrong kind of value"
            ZPOPMIN f 0 => -"WRONGTYPE Operation against a key holding the wrong kind of value"
            ZMPOP 2 z f MIN => ["z" [["a" "1"]]]
            """);
  }

  @Test
  void randomMembersAndScans() {
    server
        .resp2()
        .expect(
            """
            ZADD z 0.1 a => :1
            ZRANDMEMBER z => "a"
            ZRANDMEMBER z -2 WITHSCORES => ["a" "0.1" "a" "0.1"]
            ZRANDMEMBER z 0 => []
            ZRANDMEMBER none => $-1
            ZRANDMEMBER none -5 => []
            ZRANDMEMBER z 1 x => -"ERR syntax error"
            ZRANDMEMBER z -9223372036854775808 => -"ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807"
            ZRANDMEMBER z 4611686018427387904 WITHSCORES => -"ERR value is out of range"
            ZADD z -1 b => :1
            ZRANDMEMBER z 9223372036854775807 => ["a" "b"]
            ZSCAN z 77 COUNT 1 => ["0" ["b" "-1" "a" "0.1"]]
            ZSCAN z 0 MATCH a* => ["0" ["a" "0.1"]]
            ZSCAN z 0 COUNT 0 => -"ERR syntax error"
            ZSCAN none 0 nonsense => ["0" []]
            """);
  }

  @Test
  void resp3Shapes() {
    server
        .resp3()
        .expect(
            """
            ZADD z 1 a 2 b 3 c 4 d 5 e => :5
            ZSCORE z a => ,1
            ZRANK z b WITHSCORE => [:1 ,2]
            ZRANK z none WITHSCORE => _
            ZRANGE z 0 1 WITHSCORES => [["a" ,1] ["b" ,2]]
            ZPOPMIN z => ["a" ,1]
            ZPOPMIN z 1 => [["b" ,2]]
            BZPOPMAX z 0 => ["z" "e" ,5]
            ZMPOP 1 z MIN => ["z" [["c" ,3]]]
            ZRANDMEMBER z -1 WITHSCORES => [["d" ,4]]
            ZUNION 1 z WITHSCORES => [["d" ,4]]
            ZSCAN z 0 => ["0" ["d" "4"]]
            """);
  }
}
