package io.sketchd.server.network;

import io.sketchd.protocol.RequestLimits;
import io.sketchd.server.acl.Users;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Setting;
import io.sketchd.server.config.Settings;
import io.sketchd.server.session.Clients;
import io.sketchd.server.session.Session;

/** The settings that bound one client's requests. */
final class ClientLimits implements RequestLimits {
  private final Config config;
  private final Clients clients;
  private final Users users;
  private final Session session;
  private long reserved;

  ClientLimits(Reception server, Session session) {
    this.session = session;
    users = server.users();
    config = server.config();
    clients = server.clients();
  }

  @Override
  public int maxArguments() {
    return limit(Settings.PROTO_MAX_MULTIBULK_LEN);
  }

  @Override
  public int maxArgumentBytes() {
    return limit(Settings.PROTO_MAX_BULK_LEN);
  }

  @Override
  public int maxBufferedBytes() {
    return limit(Settings.CLIENT_QUERY_BUFFER_LIMIT);
  }

  @Override
  public boolean isUnauthenticated() {
    return session.user() == null && users.anonymous() == null;
  }

  @Override
  public boolean tryReserve(long bytes) {
    boolean granted = clients.tryReserve(session, bytes, reserved + bytes);
    reserved += granted ? bytes : 0;
    return granted;
  }

  @Override
  public void release(long bytes) {
    reserved -= bytes;
    clients.release(bytes);
  }

  private int limit(Setting<Long> setting) {
    return (int) Math.min(config.get(setting), Integer.MAX_VALUE);
  }
}
