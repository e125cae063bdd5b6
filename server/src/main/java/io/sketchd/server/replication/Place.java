package io.sketchd.server.replication;

/** An entry's place in the group's log: the term of the leader that wrote it, and its number. */
record Place(long term, long index) {
  /** Before any snapshot. */
  static final Place NONE = new Place(0, -1);

  /** That of the snapshot that a group is founded on. */
  static final Place FIRST = new Place(1, 1);
}
