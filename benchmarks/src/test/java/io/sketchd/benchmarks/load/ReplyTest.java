package io.sketchd.benchmarks.load;

import static io.sketchd.benchmarks.load.Reply.COUNT;
import static io.sketchd.benchmarks.load.Reply.FLAG;
import static io.sketchd.benchmarks.load.Reply.ITEM_OR_NULL;
import static io.sketchd.benchmarks.load.Reply.NUMBER;
import static io.sketchd.benchmarks.load.Reply.STATUS;
import static io.sketchd.benchmarks.load.Reply.array;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class ReplyTest {
  static List<Arguments> rightPairs() {
    return List.of(
        arguments(STATUS, "+OK~", "+PONG~"),
        arguments(FLAG, ":0~", ":1~"),
        arguments(COUNT, ":0~", ":123456789012~"),
        arguments(Reply.INTEGER, ":-12~", ":7~"),
        arguments(NUMBER, "$3~0.5~", "$10~-1.234e-07~"),
        arguments(ITEM_OR_NULL, "$-1~", "$6~a~-b:~"),
        arguments(array(3, FLAG), "*3~:0~:1~:0~", "*3~:1~:1~:1~"),
        arguments(array(2, ITEM_OR_NULL), "*2~$-1~$0~~", "*2~$1~a~$-1~"));
  }

  static List<Arguments> wrongReplies() {
    return List.of(
        arguments(STATUS, ":1~"),
        arguments(FLAG, ":2~"),
        arguments(FLAG, ":10~"),
        arguments(FLAG, ":-1~"),
        arguments(COUNT, "$-1~"),
        arguments(COUNT, ":-1~"),
        arguments(COUNT, ":~:1~"),
        arguments(COUNT, ":1.5~"),
        arguments(Reply.INTEGER, ":-~:1~"),
        arguments(NUMBER, "$3~nan~"),
        arguments(NUMBER, "$0~~"),
        arguments(NUMBER, "$-1~"),
        arguments(ITEM_OR_NULL, "$1~ab~"),
        arguments(array(1, FLAG), ":1~"),
        arguments(array(2, FLAG), "*1~:1~"),
        arguments(array(2, FLAG), "*3~:1~:1~:1~"),
        arguments(array(2, FLAG), "*2~:1~-ERR filter is full~"));
  }

  @ParameterizedTest
  @MethodSource("rightPairs")
  void countsOnlyWholeRepliesWhereverTheBytesAreCut(Reply reply, String first, String second)
      throws ProtocolException {
    int firstEnd = wire(first).limit();
    int end = wire(first + second).limit();
    for (int cut = 0; cut < end; cut++) {
      ByteBuffer in = wire(first + second).limit(cut);
      int early = reply.consume(in);
      assertThat(early).isEqualTo(cut < firstEnd ? 0 : 1);
      assertThat(in.position()).isEqualTo(early * firstEnd);
      assertThat(reply.consume(in.limit(end))).isEqualTo(2 - early);
      assertThat(in.remaining()).isZero();
    }
  }

  @ParameterizedTest
  @MethodSource("rightPairs")
  void quotesAnErrorWhateverWasExpected(Reply reply, String first, String second) {
    assertThatThrownBy(() -> reply.consume(wire(first + "-OOM no room~" + second)))
        .isInstanceOf(ProtocolException.class)
        .hasMessage("got \"-OOM no room\"");
  }

  @ParameterizedTest
  @MethodSource("wrongReplies")
  void refusesAnotherShape(Reply reply, String text) {
    assertThatThrownBy(() -> reply.consume(wire(text))).isInstanceOf(ProtocolException.class);
  }

  @Test
  void quotesNoControlCharacter() {
    assertThatThrownBy(() -> FLAG.consume(wire("$3~a\033b~"))).hasMessage("got \"$3 a b\"");
  }

  private static ByteBuffer wire(String text) {
    return ByteBuffer.wrap(text.replace("~", "\r\n").getBytes(US_ASCII));
  }
}
