package io.sketchd.server.dispatch;

/** What keeps a request from being finished by the thread that has it. */
enum Obstacle {
  NONE,
  /** Another thread has locked a stripe of its keys. */
  STRIPE_LOCKED,
  /** Long work has claimed one of its keys. */
  KEY_CLAIMED,
  /** It is long work itself. */
  LONG_WORK,
  /** It needs memory that is about to be released, or room in the log. */
  NOT_YET,
  /** It waits for an election, or for its slot to change hands. */
  HELD,
  /** Keys must be evicted before it can run. */
  NO_ROOM,
  /** It has run, and more keys must be evicted for it than an event loop has time for. */
  OVERDRAWN
}
