package io.sketchd.server.migration;

import io.sketchd.server.config.Settings;
import io.sketchd.server.family.rdbvalue.RedisValues;
import io.sketchd.server.rdb.RdbException;
import io.sketchd.server.rdb.RdbFile;
import io.sketchd.server.rdb.RdbInput;
import io.sketchd.server.rdb.RdbKey;

/** The first walk over a file, which reads no value: it counts what would be left out. */
final class Survey implements RdbFile.Visitor {
  private final long now;
  private final ImportSummary summary;
  private long keys;

  Survey(long now, ImportSummary summary) {
    this.now = now;
    this.summary = summary;
  }

  /** Returns the number of keys of all kinds. */
  long keys() {
    return keys;
  }

  @Override
  public void key(RdbKey key, RdbInput value) throws RdbException {
    keys++;
    if (key.hasExpired(now)) {
      summary.expired();
    } else if (!RedisValues.supports(key.type())) {
      summary.unsupported(key.type().label());
    } else if (key.database() >= Settings.MAX_DATABASES) {
      throw new RdbException("sketchd has at most " + Settings.MAX_DATABASES + " databases");
    }
  }

  @Override
  public void functionLibrary() {
    summary.functionLibrary();
  }
}
