package io.sketchd.sketches;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.SplittableRandom;

/** Families of distinct items, including the regular ones that expose a weak hash. */
public enum Items {
  RANDOM,
  SEQUENTIAL,
  NEARLY_IDENTICAL;

  /** Returns item {@code n} of the family; different numbers give different items. */
  public byte[] get(long n) {
    String item =
        switch (this) {
          case RANDOM -> Long.toHexString(new SplittableRandom(n).nextLong());
          case SEQUENTIAL -> Long.toString(n);
          case NEARLY_IDENTICAL -> "https://example.com/catalogue/page/" + n + "/index.html";
        };
    return item.getBytes(UTF_8);
  }
}
