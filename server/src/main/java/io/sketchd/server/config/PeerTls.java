package io.sketchd.server.config;

import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;
import javax.net.ssl.X509TrustManager;

/**
 * The certificates by which the members of a group know one another.
 *
 * @param authorities sign members' certificates, and nobody else's
 */
public record PeerTls(TlsIdentity own, List<X509Certificate> authorities) {
  /** Reads them if {@code tls-cluster} is on, or throws {@link ConfigException}. */
  public static Optional<PeerTls> of(Config config) {
    if (!config.get(Settings.TLS_CLUSTER)) {
      return Optional.empty();
    }
    Path authorityFile =
        config
            .get(Settings.TLS_CLUSTER_CA_CERT_FILE)
            .orElseThrow(
                () ->
                    new ConfigException(
                        "'tls-cluster' needs 'tls-cluster-ca-cert-file', an authority that signs the members' certificates and no client's"));
    TlsIdentity own =
        TlsIdentity.read(
            either(config, Settings.TLS_CLUSTER_CERT_FILE, Settings.TLS_CERT_FILE),
            either(config, Settings.TLS_CLUSTER_KEY_FILE, Settings.TLS_KEY_FILE),
            config.get(Settings.TLS_KEY_FILE_PASS));
    PeerTls tls = new PeerTls(own, PemFiles.requireCertificates(authorityFile));
    tls.requireOwnIsTrusted(authorityFile);
    return Optional.of(tls);
  }

  /** Refuses authorities of clients whose certificates would open the peer port too. */
  public void requireApartFrom(List<X509Certificate> clientAuthorities) {
    for (X509Certificate theirs : clientAuthorities) {
      for (X509Certificate ours : authorities) {
        if (theirs.getPublicKey().equals(ours.getPublicKey()) || isSignedBy(theirs, ours)) {
          throw new ConfigException(
              "the authority in 'tls-cluster-ca-cert-file' vouches for clients too, whose certificates would then open the group's log; give the members an authority of their own");
        }
      }
    }
  }

  private void requireOwnIsTrusted(Path authorityFile) {
    X509TrustManager trust = (X509TrustManager) TlsIdentity.trusting(authorities);
    try {
      trust.checkClientTrusted(
          own.chain().toArray(X509Certificate[]::new), own.key().getAlgorithm());
    } catch (CertificateException e) {
      throw new ConfigException(
          "the other members would refuse this node's certificate (%s). It must be valid now, be signed by the authority in %s, and allow both serverAuth and clientAuth"
              .formatted(own, authorityFile));
    }
  }

  private static boolean isSignedBy(X509Certificate certificate, X509Certificate authority) {
    try {
      certificate.verify(authority.getPublicKey());
      return true;
    } catch (GeneralSecurityException e) {
      return false;
    }
  }

  private static Path either(
      Config config, Setting<Optional<Path>> own, Setting<Optional<Path>> fallback) {
    return config
        .get(own)
        .or(() -> config.get(fallback))
        .orElseThrow(
            () ->
                new ConfigException(
                    "'tls-cluster' needs '%s' or '%s'".formatted(own.name(), fallback.name())));
  }
}
