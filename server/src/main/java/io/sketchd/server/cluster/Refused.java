package io.sketchd.server.cluster;

import java.io.IOException;

/** A change to a cluster cannot be made, for the reason that is the message. */
public final class Refused extends IOException {
  private static final long serialVersionUID = 1;

  public Refused(String reason) {
    super(reason);
  }
}
