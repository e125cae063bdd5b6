package io.sketchd.server.rdb;

import java.io.IOException;

/**
 * What a stored value is.
 *
 * @param name what Redis's TYPE answers
 * @param layout how it is stored
 * @param version of a module's layout; otherwise 0
 */
public record RdbType(String name, Layout layout, int version) {
  private static final String NAME_LETTERS =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
  private static final int VERSION_BITS = 10;
  private static final int LETTER_BITS = 6;

  /**
   * Returns the type that a code stands for, reading a module's id if the value starts with one.
   */
  static RdbType read(int code, boolean fromValkey, RdbInput in) throws IOException {
    Layout layout = Layout.of(code, fromValkey);
    if (layout != Layout.MODULE) {
      return new RdbType(layout == Layout.UNKNOWN ? "number " + code : layout.type, layout, 0);
    }
    long id = in.number();
    StringBuilder name = new StringBuilder();
    for (int shift = Long.SIZE - LETTER_BITS; shift >= VERSION_BITS; shift -= LETTER_BITS) {
      name.append(NAME_LETTERS.charAt((int) (id >>> shift) & (NAME_LETTERS.length() - 1)));
    }
    return new RdbType(name.toString(), layout, (int) id & ((1 << VERSION_BITS) - 1));
  }

  /** Returns the name, and for a module's type its version too. */
  public String label() {
    return layout == Layout.MODULE ? name + " version " + version : name;
  }
}
