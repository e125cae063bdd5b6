package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.nio.ByteBuffer;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TokenizerTest {
  private static List<String> words(byte[] text) {
    List<String> words = new ArrayList<>();
    Tokenizer.split(ByteBuffer.wrap(text), (word, standsAlone) -> words.add(word.toString()));
    return words;
  }

  private static List<String> words(String text) {
    return words(text.getBytes(UTF_8));
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      quoteCharacter = '`',
      value = {
        "Hello,   WORLD!\t42 => hello world 42",
        "«one»—two…three\u00a0four\u3000five\u200bsix => one two three four five six",
        "don't don’t snake_case a+b=$c => don t don t snake case a b c",
        "Straße STRASSE STRAẞE => strasse strasse strasse",
        "ΟΔΟΣ οδος => οδοσ οδοσ",
        "İSTANBUL ılık ILIK => istanbul ilik ilik",
        "ﬁne ＦＵＬＬ 𝐁𝐨𝐥𝐝 => fine full bold",
        "Café cafe => cafe\u0301 cafe",
        "\ufeffco\u00adop a´b a≠b => coop a b a b",
        "नमस्ते दुनिया => नमस्ते दुनिया",
        "我爱Java语言。 => 我 爱 java 语 言",
        "ｶﾞｽとガス => カ\u3099 ス と カ\u3099 ス",
        "กินข้าว => กิ น ข้ า ว",
        "ok👍👍 ❤\ufe0f => ok 👍 👍 ❤"
      })
  void findsTheWords(String text, String expected) {
    assertThat(words(text)).containsExactly(expected.split(" ", -1));
  }

  @Test
  void noCharacterDependsOnItsCaseOrNormalForm() {
    for (int c = 0; c <= Character.MAX_CODE_POINT; c++) {
      String one = Character.toString(c);
      if (Character.isLowerCase(c)
          || Character.isUpperCase(c)
          || (Character.isDefined(c) && !Normalizer.isNormalized(one, Normalizer.Form.NFKD))) {
        String text = "x" + one + "y " + one;
        List<String> expected = words(text);
        for (String variant :
            List.of(
                text.toUpperCase(Locale.ROOT),
                text.toLowerCase(Locale.ROOT),
                Normalizer.normalize(text, Normalizer.Form.NFC),
                Normalizer.normalize(text, Normalizer.Form.NFD),
                Normalizer.normalize(text, Normalizer.Form.NFKC))) {
          assertThat(words(variant)).as("U+%04X", c).isEqualTo(expected);
        }
      }
    }
  }

  /** The marks are out of their normal order, and the emoji is a surrogate pair. */
  @Test
  void aLongTextIsCutWithoutSplittingACharacter() {
    for (int padding = 240; padding < 270; padding++) {
      assertThat(words(" ".repeat(padding) + "vie\u0302\u0323t😀"))
          .containsExactly("vie\u0323\u0302t", "😀");
    }
  }

  /** Normalized whole, this would take many minutes. */
  @Test
  void aLongRunOfMarksIsOneWord() {
    String text = "a" + "\u0301".repeat(200_000) + "\u0323".repeat(200_000);
    assertThat(words(text)).singleElement().asString().hasSameSizeAs(text);
  }

  @ParameterizedTest
  @ValueSource(strings = {"ff", "80", "c3", "c328", "c080", "e282", "eda080", "f4908080"})
  void refusesInvalidUtf8(String hex) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> words(HexFormat.of().parseHex("61".repeat(300) + hex)))
        .withMessage("the text is not valid UTF-8 at byte 300");
  }
}
