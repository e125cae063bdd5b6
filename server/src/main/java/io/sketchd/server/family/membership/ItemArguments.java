package io.sketchd.server.family.membership;

import io.sketchd.server.command.Arguments;
import io.sketchd.sketches.membership.ItemBatch;

/** The arguments from {@code first} on, as a filter's items. */
record ItemArguments(Arguments arguments, int first) implements ItemBatch {
  @Override
  public int size() {
    return arguments.count() - first;
  }

  @Override
  public byte[] array(int index) {
    return arguments.data();
  }

  @Override
  public int offset(int index) {
    return arguments.offset(first + index);
  }

  @Override
  public int length(int index) {
    return arguments.length(first + index);
  }
}
