package io.sketchd.server.storage.snapshot;

import java.io.IOException;

/** A snapshot was given up on purpose, which says nothing about the disk. */
public final class SnapshotCancelled extends IOException {
  private static final long serialVersionUID = 1;

  public SnapshotCancelled(String reason) {
    super(reason);
  }
}
