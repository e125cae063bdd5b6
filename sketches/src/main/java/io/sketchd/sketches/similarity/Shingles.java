package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.internal.hash.SeededHash;
import io.sketchd.sketches.internal.hash.SplitMix;
import java.nio.ByteBuffer;

/** Hashes each run of so many {@link Tokenizer} in a text. A shorter text is one shingle. */
final class Shingles implements Tokenizer.Sink {
  private final SeededHash hasher;
  private final int size;
  private final Elements elements = new Elements();

  /** The hashes of the latest words, oldest first. */
  private final long[] window;

  private int words;
  private boolean lastStoodAlone;

  private Shingles(SeededHash hasher, int size) {
    this.hasher = hasher;
    this.size = size;
    this.window = new long[Math.max(size, 2)];
  }

  static Elements of(ByteBuffer text, SeededHash hasher, int size) {
    Shingles shingles = new Shingles(hasher, size);
    Tokenizer.split(text, shingles);
    if (shingles.words == 0) {
      throw new IllegalArgumentException("the text has no words");
    }
    if (shingles.words < size) {
      shingles.addLatest(shingles.words);
    }
    return shingles.elements;
  }

  @Override
  public void word(CharSequence word, boolean standsAlone) {
    System.arraycopy(window, 1, window, 0, window.length - 1);
    byte[] bytes = word.toString().getBytes(UTF_8);
    window[window.length - 1] = hasher.hash(bytes, 0, bytes.length);
    if (++words >= size) {
      // Any two long texts in Thai or kana have the same characters, but not the same pairs.
      addLatest(standsAlone && lastStoodAlone ? window.length : size);
    }
    lastStoodAlone = standsAlone;
  }

  /** A shingle of one word has the hash that the word would have as an item. */
  private void addLatest(int count) {
    long hash = window[window.length - count];
    for (int i = window.length - count + 1; i < window.length; i++) {
      hash = SplitMix.mix(hash) + window[i];
    }
    elements.add(hash);
  }
}
