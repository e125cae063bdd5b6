package io.sketchd.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class ReplyWriterTest {
  private static String written(boolean resp3, Consumer<ReplyWriter> replies) {
    StringBuilder wire = new StringBuilder();
    ReplyWriter writer =
        new ReplyWriter(
            UnpooledByteBufAllocator.DEFAULT,
            chunk -> {
              wire.append(chunk.toString(ISO_8859_1));
              chunk.release();
            });
    writer.useResp3(resp3);
    replies.accept(writer);
    writer.flush();
    assertThat(writer.position()).isEqualTo(wire.length());
    return wire.toString().replace("\r\n", "|");
  }

  private static void oneOfEach(ReplyWriter reply) {
    reply.ok();
    reply.integer(-12);
    reply.bool(true);
    reply.bool(false);
    reply.decimal(1.5);
    reply.bulk("ab");
    reply.verbatim("c");
    reply.nil();
    reply.nilArray();
    reply.array(1);
    reply.map(2);
    reply.set(3);
  }

  @Test
  void writesEachKindInBothProtocols() {
    assertThat(written(false, ReplyWriterTest::oneOfEach))
        .isEqualTo("+OK|:-12|:1|:0|$3|1.5|$2|ab|$1|c|$-1|*-1|*1|*4|*3|");
    assertThat(written(true, ReplyWriterTest::oneOfEach))
        .isEqualTo("+OK|:-12|#t|#f|,1.5|$2|ab|=5|txt:c|_|_|*1|%2|~3|");
  }

  @Test
  void textCannotEndALineEarly() {
    assertThat(written(false, reply -> reply.error("ERR a\r\n+OK\u00ff")))
        .isEqualTo("-ERR a  +OK\u00ff|");
    assertThat(written(false, reply -> reply.simple("a\nb"))).isEqualTo("+a b|");
  }

  @Test
  void aChunkMayEndAnywhere() {
    String tail = written(true, ReplyWriterTest::oneOfEach);
    for (int length = 32_650; length < 32_780; length++) {
      String filler = "x".repeat(length);
      assertThat(
              written(
                  true,
                  reply -> {
                    reply.bulk(filler);
                    oneOfEach(reply);
                  }))
          .isEqualTo("$" + length + "|" + filler + "|" + tail);
    }
  }
}
