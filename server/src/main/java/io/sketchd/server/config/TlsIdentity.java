package io.sketchd.server.config;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** A certificate with its issuers, and its private key. */
public record TlsIdentity(List<X509Certificate> chain, PrivateKey key) {
  private static final char[] NO_PASSWORD = {};

  /** Reads both files, or throws {@link ConfigException}. */
  public static TlsIdentity read(Path certificateFile, Path keyFile, String keyPassword) {
    List<X509Certificate> chain = PemFiles.requireCertificates(certificateFile);
    return new TlsIdentity(
        chain,
        PemFiles.privateKey(keyFile, keyPassword, chain.get(0).getPublicKey(), certificateFile));
  }

  public KeyManager keyManager() {
    try {
      KeyStore store = emptyStore();
      store.setKeyEntry("own", key, NO_PASSWORD, chain.toArray(X509Certificate[]::new));
      KeyManagerFactory factory =
          KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
      factory.init(store, NO_PASSWORD);
      return factory.getKeyManagers()[0];
    } catch (GeneralSecurityException | IOException e) {
      throw cannotSetUp(e);
    }
  }

  /** Returns what trusts these authorities alone or, if there are none, the system's. */
  public static TrustManager trusting(List<X509Certificate> authorities) {
    try {
      KeyStore store = emptyStore();
      for (X509Certificate authority : authorities) {
        store.setCertificateEntry("authority" + store.size(), authority);
      }
      TrustManagerFactory factory =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      factory.init(authorities.isEmpty() ? null : store);
      return factory.getTrustManagers()[0];
    } catch (GeneralSecurityException | IOException e) {
      throw cannotSetUp(e);
    }
  }

  /** Returns the context of a client that shows {@code own}, if any, when it is asked to. */
  public static SSLContext clientContext(
      @Nullable TlsIdentity own, List<X509Certificate> authorities) {
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(
          own == null ? null : new KeyManager[] {own.keyManager()},
          new TrustManager[] {trusting(authorities)},
          null);
      return context;
    } catch (GeneralSecurityException e) {
      throw cannotSetUp(e);
    }
  }

  @Override
  public String toString() {
    return chain.get(0).getSubjectX500Principal().getName();
  }

  private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    return store;
  }

  private static ConfigException cannotSetUp(Exception cause) {
    return new ConfigException("cannot set up TLS: " + cause.getMessage());
  }
}
