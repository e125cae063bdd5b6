package io.sketchd.server.family.string;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class StringCommandsTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void getsAndSets() {
    server
        .resp2()
        .expect(
            """
        GET k => $-1
        SET k "a\\x00\\xff" => +"OK"
        GET k => "a\\x00\\xff"
        GETSET k b => "a\\x00\\xff"
        SETNX k c => :0
        GETDEL k => "b"
        GETDEL k => $-1
        SETNX k "" => :1
        GET k => ""
        MSET a 1 b 2 a 3 => +"OK"
        MSETNX c 4 b 5 => :0
        MSETNX d 6 d 7 => :1
        MGET a b c d => ["3" "2" $-1 "7"]
        MSET a 1 b => -"ERR wrong number of arguments for 'mset' command"
        MSETNX a 1 b => -"ERR wrong number of arguments for 'msetnx' command"
        """);
    server
        .resp3()
        .expect(
            """
        MGET a c => ["3" _]
        SET a 1 NX => _
        GETEX c => _
        """);
  }

  @Test
  void setObeysItsConditions() {
    server
        .resp2()
        .expect(
            """
        SET k a XX => $-1
        SET k a IFEQ a => $-1
        SET k a NX GET => $-1
        SET k b nx nx => $-1
        SET k b NX GET => "a"
        SET k b XX GET => "a"
        SET k c IFEQ a => $-1
        SET k c IFEQ a IFEQ b => +"OK"
        SET k x IFNE c GET => "c"
        SET k x IFNE b => +"OK"
        SET k y IFDNE eaf06c6480b2cd11 => $-1
        SET k y IFDEQ EAF06C6480B2CD11 => +"OK"
        SET k z IFDEQ eaf06c6480b2cd11 => $-1
        SET k z IFDEQ short GET => -"ERR must be exactly 16 hexadecimal characters"
        GET k => "y"
        SET new a IFDNE short => +"OK"
        """);
  }

  @Test
  void conflictingOptionsAreRefusedBeforeTimesAreRead() {
    for (String command :
        new String[] {
          "SET k v EX x NX XX",
          "SET k v EX 1 PX 1",
          "SET k v EX 0 KEEPTTL",
          "SET k v KEEPTTL EX 1",
          "SET k v EX",
          "SET k v PERSIST",
          "SET k v XX IFEQ a",
          "SET k v IFEQ a IFNE b",
          "SET k v IFEQ",
          "GETEX k PERSIST EX 0",
          "GETEX k EX 1 PXAT 1",
          "GETEX k KEEPTTL"
        }) {
      assertThat(server.resp2().call(command)).as(command).isEqualTo("-\"ERR syntax error\"");
    }
    server.resp2().expect("EXISTS k => :0");
  }

  @Test
  void expiriesAreSetKeptAndCleared() {
    server
        .resp2()
        .expect(
            """
        SET k 1 EX x EX 100
        SET k 2 KEEPTTL
        INCR k
        INCRBYFLOAT k 1
        APPEND k 0
        SETRANGE k 0 5
        PTTL k => :100000
        GETEX k PX 5 => "50"
        GETEX k => "50"
        PTTL k => :5
        GETEX k PERSIST => "50"
        PTTL k => :-1
        SETEX k 2 v
        PTTL k => :2000
        GETSET k v
        PTTL k => :-1
        PSETEX k 2 v
        PTTL k => :2
        MSET k v
        PTTL k => :-1
        SET k v EXAT 9223372036854775
        PEXPIRETIME k => :9223372036854775000
        SET k w PXAT 1 GET => "v"
        EXISTS k => :0
        SET k v
        GETEX k EXAT 1 => "v"
        EXISTS k => :0
        SET k v PX 10
        """);
    server.advance(11);
    server.resp2().expect("GET k => $-1");
  }

  @Test
  void badTimesChangeNothing() {
    server
        .resp2()
        .expect(
            """
        SET k v
        SET k w PX 0 => -"ERR invalid expire time in 'set' command"
        SET k w EX 9223372036854775 => -"ERR invalid expire time in 'set' command"
        SET k w EXAT 9223372036854776 => -"ERR invalid expire time in 'set' command"
        SETEX k x w => -"ERR value is not an integer or out of range"
        PSETEX k -1 w => -"ERR invalid expire time in 'psetex' command"
        GETEX k EX 0 => -"ERR invalid expire time in 'getex' command"
        GETEX missing EX x => $-1
        GET k => "v"
        """);
  }

  @Test
  void otherTypesAreRefusedOrReplaced() {
    server.resp2().expect("BF.ADD f a");
    for (String command :
        new String[] {
          "GET f",
          "GETSET f v",
          "GETDEL f",
          "GETEX f EX 0",
          "SET f v NX GET",
          "SET f v IFNE a",
          "STRLEN f",
          "APPEND f v",
          "GETRANGE f 0 1",
          "SETRANGE f 536870912 v",
          "SETRANGE f 0 ''",
          "INCR f",
          "INCRBYFLOAT f x"
        }) {
      assertThat(server.resp2().call(command)).as(command).startsWith("-\"WRONGTYPE Operation");
    }
    server
        .resp2()
        .expect(
            """
        SET f v GET EX 0 => -"ERR invalid expire time in 'set' command"
        INCRBY f x => -"ERR value is not an integer or out of range"
        MGET f => [$-1]
        SETNX f v => :0
        SET f v XX => +"OK"
        TYPE f => +"string"
        """);
  }

  @Test
  void readsAndWritesParts() {
    server
        .resp2()
        .expect(
            """
        APPEND k hel => :3
        APPEND k lo => :5
        STRLEN k => :5
        GETRANGE k 1 -2 => "ell"
        SUBSTR k -3 99 => "llo"
        GETRANGE k -9223372036854775808 9223372036854775807 => "hello"
        GETRANGE k 0 -100 => "h"
        GETRANGE k -200 -100 => "h"
        GETRANGE k -100 -200 => ""
        GETRANGE k 5 9 => ""
        GETRANGE k 3 1 => ""
        GETRANGE none 0 -1 => ""
        SETRANGE k 1 a => :5
        SETRANGE k 7 ! => :8
        GET k => "hallo\\x00\\x00!"
        SETRANGE k 999999999999 "" => :8
        SETRANGE k -1 a => -"ERR offset is out of range"
        SETRANGE none 5 "" => :0
        SETRANGE none 536870912 a => -"ERR string exceeds maximum allowed size (proto-max-bulk-len)"
        SETRANGE k 9223372036854775807 a => -"ERR string exceeds maximum allowed size (proto-max-bulk-len)"
        STRLEN none => :0
        EXISTS none => :0
        APPEND none "" => :0
        EXISTS none => :1
        """);
  }

  @Test
  void counts() {
    server
        .resp2()
        .expect(
            """
        DECR n => :-1
        INCRBY n 11 => :10
        APPEND n 0 => :3
        DECRBY n 1 => :99
        INCRBYFLOAT n 1135.5678 => "1234.56779999999999997"
        INCR n => -"ERR value is not an integer or out of range"
        INCRBYFLOAT n nan => -"ERR value is not a valid float"
        INCRBYFLOAT n -inf => -"ERR increment would produce NaN or Infinity"
        SET n -9223372036854775808
        DECR n => -"ERR increment or decrement would overflow"
        DECRBY n -9223372036854775808 => -"ERR decrement would overflow"
        INCR n => :-9223372036854775807
        SET n " 1"
        INCRBYFLOAT n 1 => -"ERR value is not a valid float"
        """);
  }

  @Test
  void encodingsAreThoseOfRedis() {
    server
        .resp2()
        .expect(
            """
        SET k -12
        OBJECT ENCODING k => "int"
        APPEND k ""
        OBJECT ENCODING k => "raw"
        INCR k
        OBJECT ENCODING k => "int"
        INCRBYFLOAT k 1
        OBJECT ENCODING k => "embstr"
        SET k 012
        OBJECT ENCODING k => "embstr"
        MSET k %1$s kk %1$s
        OBJECT ENCODING k => "embstr"
        OBJECT ENCODING kk => "raw"
        APPEND appended 1
        OBJECT ENCODING appended => "int"
        SETRANGE ranged 0 1
        OBJECT ENCODING ranged => "raw"
        """
                .formatted("x".repeat(40)));
  }

  @Test
  void memoryIsReservedBeforeAnyChange() {
    server.restart("--maxmemory", "1mb");
    // These 531 bytes are a HyperLogLog that takes 12 KB once decoded.
    String inflating = "\"HYLL\\x01" + "\\x00".repeat(11) + "\\x83".repeat(513) + "\\x77\\xfb\"";
    StringBuilder many = new StringBuilder("MSET k changed");
    for (int i = 0; i < 100; i++) {
      many.append(" h").append(i).append(' ').append(inflating);
    }
    server.resp2().expect("SET k v");
    for (String command :
        new String[] {"SETRANGE k 500000000 x", "SETRANGE new 2000000 x", many.toString()}) {
      assertThat(server.resp2().call(command)).startsWith("-\"OOM");
    }
    server.resp2().expect("GET k => \"v\"").expect("DBSIZE => :1");
  }

  @Test
  void replayKeepsWritesThatALoweredLimitWouldRefuse() {
    server.resp2().expect("SETRANGE k 2000 x").expect("SET t v EX 100");
    server.advance(1000);
    server.restart("--proto-max-bulk-len", "1024");
    server
        .resp2()
        .expect(
            """
        STRLEN k => :2001
        TTL t => :99
        APPEND k x => -"ERR string exceeds maximum allowed size (proto-max-bulk-len)"
        """);
  }
}
