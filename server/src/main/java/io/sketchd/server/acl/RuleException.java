package io.sketchd.server.acl;

/** An ACL rule cannot be applied. */
public final class RuleException extends Exception {
  private static final long serialVersionUID = 1;

  private final int index;

  RuleException(int index, String reason) {
    super(reason, null, false, false);
    this.index = index;
  }

  /** Returns the rule's place among those that were given, from 0. */
  public int index() {
    return index;
  }
}
