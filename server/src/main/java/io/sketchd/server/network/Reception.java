package io.sketchd.server.network;

import io.sketchd.server.acl.Users;
import io.sketchd.server.config.Config;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.session.Clients;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.storage.log.WriteLog;

/** What connections need of the rest of the server, beside their loop's dispatcher. */
public record Reception(
    Config config,
    Clients clients,
    Users users,
    Statistics statistics,
    CommandClock clock,
    WriteLog log,
    Fatal fatal) {}
