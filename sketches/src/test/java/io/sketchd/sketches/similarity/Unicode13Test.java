package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.internal.math.Semantics;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnJre;
import org.junit.jupiter.api.condition.JRE;

class Unicode13Test {
  /** As the first release gave it on Java 17. */
  private static final long CHECKSUM_OF_ALL_WORDS = 1593001801L;

  /** A capital letter since Unicode 14, and so since Java 19. */
  private static final int VITHKUQI_A = 0x10570;

  private static List<String> words(String text) {
    List<String> words = new ArrayList<>();
    Tokenizer.split(ByteBuffer.wrap(text.getBytes(UTF_8)), (word, alone) -> words.add("" + word));
    return words;
  }

  /** The JDK still normalizes and folds. This fails on one that does so differently. */
  @Test
  void everyCharacterIsReadAlikeOnEveryJdk() {
    CRC32 checksum = new CRC32();
    for (int c = 0; c <= Character.MAX_CODE_POINT; c++) {
      // The marks are in their normal order, unless the character between them is a mark too.
      String text = "x\u0301" + Character.toString(c) + "\u0323y";
      checksum.update(String.join(" ", words(text)).getBytes(UTF_8));
    }
    assertThat(checksum.getValue()).isEqualTo(CHECKSUM_OF_ALL_WORDS);
  }

  @Test
  @EnabledOnJre(JRE.JAVA_17)
  void theTableIsThatOfJava17() {
    assertThat(
            IntStream.rangeClosed(0, Character.MAX_CODE_POINT)
                .filter(c -> Unicode13.kindOf(c) != FirstReleaseCharacters.kindOf(c)))
        .isEmpty();
  }

  @Test
  void aNewerLetterStandsAloneButInTheFirstReleasesWrites() {
    String letter = Character.toString(VITHKUQI_A);
    assertThat(words("x" + letter + "y")).containsExactly("x", letter, "y");

    Semantics.use(Semantics.V1);
    try {
      assertThat(words("x" + letter + "y")).hasSize(Character.isLetter(VITHKUQI_A) ? 1 : 3);
    } finally {
      Semantics.use(Semantics.LATEST);
    }
  }
}
