package io.sketchd.server.family.admin;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.group.Group;
import io.sketchd.server.lifecycle.Lifecycle;
import io.sketchd.server.session.Clients;
import io.sketchd.server.stats.Statistics;
import org.jspecify.annotations.Nullable;

/** What INFO reports on. It holds no key, so its counts of keys may be a moment out of date. */
public record Info(
    Config config,
    CommandTable table,
    DataStore store,
    Clients clients,
    Statistics statistics,
    Lifecycle lifecycle,
    @Nullable Group group) {
  void reply(Call call) {
    InfoText.reply(this, call);
  }
}
