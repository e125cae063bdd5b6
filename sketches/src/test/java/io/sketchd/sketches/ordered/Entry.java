package io.sketchd.sketches.ordered;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayList;
import java.util.List;

/** A member, one character to a byte so that strings sort as unsigned bytes, with its score. */
record Entry(String member, double score) implements Comparable<Entry> {
  static List<Entry> allOf(ScoredSet set) {
    List<Entry> entries = new ArrayList<>();
    set.forEach(0, set.size(), addingTo(entries));
    return entries;
  }

  static MemberVisitor addingTo(List<Entry> entries) {
    return (data, offset, length, score) ->
        entries.add(new Entry(new String(data, offset, length, ISO_8859_1), score));
  }

  byte[] bytes() {
    return member.getBytes(ISO_8859_1);
  }

  @Override
  public int compareTo(Entry other) {
    int byScore = Double.compare(score, other.score);
    return byScore != 0 ? byScore : member.compareTo(other.member);
  }
}
