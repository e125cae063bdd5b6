package io.sketchd.server.lifecycle;

import io.sketchd.server.acl.ProtectedMode;
import io.sketchd.server.acl.Users;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.config.Settings;
import io.sketchd.server.session.Clients;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the operator where the settings do less, or more, than they seem to. */
public final class Advisories {
  private static final Logger logger = LoggerFactory.getLogger(Advisories.class);

  private Advisories() {}

  /**
   * Logs what applies at start, and watches the two limits from then on.
   *
   * @param exposed whether the server listens on more than the loopback interface
   */
  public static void log(Config config, Users users, Clients clients, boolean exposed) {
    if (!config.ignored().isEmpty()) {
      logger.warn(
          "These Redis settings mean nothing to sketchd, and are ignored: {}",
          String.join(", ", config.ignored()));
    }
    if (config.get(Settings.TLS_PORT) == 0 && config.get(Settings.TLS_CERT_FILE).isPresent()) {
      logger.warn("TLS is off although 'tls-cert-file' is set: it needs a 'tls-port'");
    }
    if (users.anonymous() != null) {
      logLackOfPassword(config, exposed);
    }
    if (!config.get(Settings.APPENDONLY)) {
      logger.info("'appendonly' is off, so a crash loses the writes since the last snapshot");
    }
    checkMaxclients(config, clients);
    config.onChange(Settings.MAXCLIENTS, () -> checkMaxclients(config, clients));
    checkMaxmemory(config);
    config.onChange(Settings.MAXMEMORY, () -> checkMaxmemory(config));
  }

  private static void logLackOfPassword(Config config, boolean exposed) {
    boolean isProtected = config.get(Settings.PROTECTED_MODE);
    if (exposed && isProtected) {
      logger.warn(
          "Protected mode refuses clients from outside this machine or container, as there is no"
              + " password. To let them in, {}",
          ProtectedMode.ADVICE);
    } else if (exposed) {
      logger.warn(
          "There is no password and protected mode is off: whoever can reach the port can read and"
              + " erase all data. Set one with --requirepass <password> or SKETCHD_REQUIREPASS");
    } else if (isProtected) {
      logger.info(
          "Only this machine can connect. To serve others, start with --bind <address> and"
              + " --requirepass <password> (or, on a network that you trust, --protected-mode no)");
    }
  }

  private static void checkMaxclients(Config config, Clients clients) {
    if (clients.limit() < config.get(Settings.MAXCLIENTS)) {
      logger.warn(
          "'maxclients' is {}, but the limit on open files allows only {}. For more, raise ulimit -n",
          config.get(Settings.MAXCLIENTS),
          clients.limit());
    }
  }

  private static void checkMaxmemory(Config config) {
    if (config.get(Settings.MAXMEMORY) > HeapPlan.DATA_CEILING) {
      logger.warn(
          "'maxmemory' is {} MB, but a Java heap of {} MB can safely hold only {} MB of data, so that"
              + " is the limit. For more, start with a larger heap, like JAVA_OPTS=-Xmx{}m",
          config.get(Settings.MAXMEMORY) >> 20,
          Runtime.getRuntime().maxMemory() >> 20,
          HeapPlan.DATA_CEILING >> 20,
          HeapPlan.heapMegabytesFor(config.get(Settings.MAXMEMORY)));
    }
  }
}
