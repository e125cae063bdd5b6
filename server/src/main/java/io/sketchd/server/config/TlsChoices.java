package io.sketchd.server.config;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * The settings that choose TLS versions and ciphers, by OpenSSL's names. They can only narrow what
 * is offered, which is authenticated encryption with forward secrecy.
 */
final class TlsChoices {
  private static final List<String> PROTOCOLS = List.of("TLSv1.2", "TLSv1.3");
  private static final List<String> OBSOLETE_PROTOCOLS = List.of("TLSv1", "TLSv1.1");
  private static final List<String> TLS12_CIPHERS =
      List.of(
          "ECDHE-ECDSA-AES128-GCM-SHA256",
          "ECDHE-RSA-AES128-GCM-SHA256",
          "ECDHE-ECDSA-AES256-GCM-SHA384",
          "ECDHE-RSA-AES256-GCM-SHA384",
          "ECDHE-ECDSA-CHACHA20-POLY1305",
          "ECDHE-RSA-CHACHA20-POLY1305");
  private static final List<String> TLS13_CIPHERS =
      List.of("TLS_AES_128_GCM_SHA256", "TLS_AES_256_GCM_SHA384", "TLS_CHACHA20_POLY1305_SHA256");
  private static final Set<String> GROUPS_OF_ALL = Set.of("", "DEFAULT", "ALL", "HIGH");
  private static final Set<String> GROUPS_NEVER_OFFERED =
      Set.of(
          "MEDIUM LOW EXP EXPORT NULL ANULL ENULL ADH AECDH MD5 SHA SHA1 RC4 DES 3DES DSS PSK SRP KRSA SSLV2 SSLV3"
              .split(" ", -1));

  private TlsChoices() {}

  static Setting<List<String>> protocols(String name) {
    return Setting.of(name, PROTOCOLS, TlsChoices::parseProtocols, all -> String.join(" ", all));
  }

  static Setting<List<String>> tls12Ciphers(String name) {
    return ciphers(name, TLS12_CIPHERS);
  }

  static Setting<List<String>> tls13Ciphers(String name) {
    return ciphers(name, TLS13_CIPHERS);
  }

  private static Setting<List<String>> ciphers(String name, List<String> offered) {
    return Setting.of(
        name,
        offered,
        text -> parseCiphers(text, offered),
        chosen -> chosen.equals(offered) ? "" : String.join(":", chosen));
  }

  private static List<String> parseProtocols(String text) {
    if (text.isBlank()) {
      return PROTOCOLS;
    }
    Set<String> chosen = new LinkedHashSet<>();
    for (String word : text.strip().split("\\s+", -1)) {
      List<String> named = PROTOCOLS.stream().filter(word::equalsIgnoreCase).toList();
      if (named.isEmpty() && OBSOLETE_PROTOCOLS.stream().noneMatch(word::equalsIgnoreCase)) {
        throw noneOf(PROTOCOLS);
      }
      chosen.addAll(named);
    }
    return someOf(PROTOCOLS, new ArrayList<>(chosen));
  }

  /** As in OpenSSL, a name that is not on offer selects nothing. An unclear ban is refused. */
  private static List<String> parseCiphers(String text, List<String> offered) {
    Set<String> chosen = new LinkedHashSet<>();
    Set<String> banned = new LinkedHashSet<>();
    for (String word : text.strip().toUpperCase(Locale.ROOT).split("[:, ]+", 0)) {
      if (GROUPS_OF_ALL.contains(word)) {
        chosen.addAll(offered);
      } else if (offered.contains(word)) {
        chosen.add(word);
      } else if (word.matches("[!@-].*") && !word.equals("@STRENGTH")) {
        String name = word.substring(1);
        if (!offered.contains(name) && !GROUPS_NEVER_OFFERED.contains(name)) {
          throw noneOf(offered);
        }
        banned.add(name);
      }
    }
    return someOf(offered, chosen.stream().filter(name -> !banned.contains(name)).toList());
  }

  private static List<String> someOf(List<String> offered, List<String> chosen) {
    if (chosen.isEmpty()) {
      throw noneOf(offered);
    }
    return List.copyOf(chosen);
  }

  private static ConfigException noneOf(List<String> offered) {
    return new ConfigException("argument must list some of: " + String.join(" ", offered));
  }
}
