package io.sketchd.server.session;

/** How a client depends on this node's being the leader of its group. */
public final class LeaderTie {
  private static final long MISDIRECTED_NANOS = 1_000_000_000;

  private final Session session;
  private volatile boolean outlastsLead;
  private volatile long dismissedAt = Long.MAX_VALUE;
  private boolean readsFromFollowers;
  private long misdirectedAt;
  private boolean closesAfterTransaction;

  LeaderTie(Session session) {
    this.session = session;
  }

  /** Tells whether a cluster's follower may answer the client's reads, as READONLY asks. */
  public boolean readsFromFollowers() {
    return readsFromFollowers;
  }

  public void setReadsFromFollowers(boolean reads) {
    readsFromFollowers = reads;
  }

  /** Tells whether the client stays connected if this node stops leading. Any thread may ask. */
  public boolean outlastsLead() {
    return outlastsLead;
  }

  public void setOutlastsLead(boolean outlastsLead) {
    this.outlastsLead = outlastsLead;
  }

  /**
   * As {@link Session#closeAfterReply}, because this node's lead has ended at this position of the
   * log. Nothing more is run on keys, and no reply is sent that waits for a later position: were
   * the node to lead again, that position would vouch for replies to writes that were lost.
   */
  public void dismiss(long position) {
    dismissedAt = Math.min(dismissedAt, position);
    session.closeAfterReply();
  }

  public boolean isDismissed() {
    return dismissedAt != Long.MAX_VALUE;
  }

  public boolean wasDismissedBefore(long position) {
    return dismissedAt < position;
  }

  /**
   * Notes that a request was refused because this node does not lead, and closes a client that goes
   * on being so. Lettuce looks for the leader only when it reconnects, and if no Sentinel names one
   * just then, it comes back to the former leader for good.
   */
  public void noteMisdirected() {
    long now = System.nanoTime();
    if (misdirectedAt == 0) {
      misdirectedAt = now;
    } else if (now - misdirectedAt >= MISDIRECTED_NANOS) {
      // A client resends what was not answered, which must not be the rest of a transaction.
      closesAfterTransaction = true;
      if (session.transaction() == null) {
        session.closeAfterReply();
      }
    }
  }

  void transactionEnded() {
    if (closesAfterTransaction) {
      session.closeAfterReply();
    }
  }
}
