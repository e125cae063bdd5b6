package io.sketchd.server.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.command.CommandException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GlobTest {
  private static boolean matches(String pattern, String text) {
    return new Glob(pattern.getBytes(UTF_8), CommandException::new).matches(text.getBytes(UTF_8));
  }

  @ParameterizedTest
  @CsvSource({
    "*,'',true",
    "'','',true",
    "'',a,false",
    "h?llo,hello,true",
    "h?llo,hllo,false",
    "h*llo,hllo,true",
    "*a*b,xaxbxb,true",
    "*a*b,xaxbx,false",
    "h[ae]llo,hallo,true",
    "h[^e]llo,hello,false",
    "[a-c],b,true",
    "[c-a],b,true",
    "[a-c],d,false",
    "\\*,*,true",
    "\\*,a,false",
    "[\\]],],true",
    "[ab,a,true",
    "[],a,false",
    "a\\,a\\,true",
    "A,a,false"
  })
  void matchesAsRedisDoes(String pattern, String text, boolean expected) {
    assertThat(matches(pattern, text)).isEqualTo(expected);
  }

  @Test
  void manyStarsDoNotMultiplyTheWork() {
    assertThat(matches("a*".repeat(5000) + "b", "a".repeat(100_000))).isFalse();
  }

  @Test
  void givesUpOnQuadraticWork() {
    assertThatThrownBy(() -> matches("*" + "a".repeat(100_000) + "b", "a".repeat(1_000_000)))
        .hasMessage("ERR the pattern takes too long to match");
  }
}
