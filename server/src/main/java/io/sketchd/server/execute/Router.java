package io.sketchd.server.execute;

import io.sketchd.server.keyspace.KeySet;
import io.sketchd.server.session.Session;
import io.sketchd.server.storage.log.Standing;
import org.jspecify.annotations.Nullable;

/** Decides whether a request's keys are this node's to serve. Outside a cluster they always are. */
public interface Router {
  Router NONE = (client, keys, writes, standing) -> null;

  /**
   * Returns why a request must wait or go elsewhere, or null. The answer is good for as long as its
   * keys are held.
   */
  Standing.@Nullable Refusal route(Session client, KeySet keys, boolean writes, Standing standing);
}
