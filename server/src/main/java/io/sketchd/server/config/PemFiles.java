package io.sketchd.server.config;

import static java.util.stream.Collectors.joining;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.AlgorithmParameters;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import javax.crypto.Cipher;
import javax.crypto.EncryptedPrivateKeyInfo;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;

/**
 * Reads certificates and keys as OpenSSL writes them. Netty reads the common {@code RSA PRIVATE
 * KEY} and {@code EC PRIVATE KEY} forms only with Bouncy Castle, which would outweigh the whole
 * server.
 */
public final class PemFiles {
  private static final Pattern BLOCK =
      Pattern.compile("-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END", Pattern.DOTALL);
  private static final int DER_SEQUENCE = 0x30;
  private static final int DER_OCTET_STRING = 0x04;
  private static final byte[] DER_ZERO = {0x02, 0x01, 0x00};

  private PemFiles() {}

  /** Returns the certificates in a file, in order. There may be none. */
  public static List<X509Certificate> certificates(Path file) {
    List<X509Certificate> certificates = new ArrayList<>();
    try {
      CertificateFactory factory = CertificateFactory.getInstance("X.509");
      for (MatchResult block : blocks(file, "CERTIFICATE")) {
        ByteArrayInputStream encoded = new ByteArrayInputStream(contents(block));
        certificates.add((X509Certificate) factory.generateCertificate(encoded));
      }
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new ConfigException(file + " holds a damaged certificate");
    }
    return certificates;
  }

  /** As {@link #certificates}, for a file that must hold some. */
  public static List<X509Certificate> requireCertificates(Path file) {
    List<X509Certificate> certificates = certificates(file);
    if (certificates.isEmpty()) {
      throw new ConfigException(file + " holds no certificate in PEM form");
    }
    return certificates;
  }

  /** Returns the first private key in a file, which must be that of {@code publicKey}. */
  static PrivateKey privateKey(
      Path file, String password, PublicKey publicKey, Path certificateFile) {
    MatchResult block =
        blocks(file, "PRIVATE KEY").stream()
            .findFirst()
            .orElseThrow(() -> new ConfigException(file + " holds no private key in PEM form"));
    if (block.group(2).contains("Proc-Type:")) {
      throw new ConfigException(
          file + " is encrypted in an obsolete way; convert it with 'openssl pkcs8 -topk8'");
    }
    try {
      PKCS8EncodedKeySpec encoded =
          switch (block.group(1)) {
            case "PRIVATE KEY" -> new PKCS8EncodedKeySpec(contents(block));
            case "ENCRYPTED PRIVATE KEY" -> decrypt(file, contents(block), password);
            default -> wrap(contents(block), publicKey);
          };
      PrivateKey key = KeyFactory.getInstance(publicKey.getAlgorithm()).generatePrivate(encoded);
      if (belongTogether(key, publicKey)) {
        return key;
      }
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      // A key of another algorithm fails here, and is the wrong key just the same.
    }
    throw new ConfigException(
        file + " does not hold the key of the certificate in " + certificateFile);
  }

  private static List<MatchResult> blocks(Path file, String kind) {
    String text = TextFile.read(file).stream().map(TextFile.Line::text).collect(joining("\n"));
    return BLOCK.matcher(text).results().filter(block -> block.group(1).endsWith(kind)).toList();
  }

  private static byte[] contents(MatchResult block) {
    return Base64.getMimeDecoder().decode(block.group(2));
  }

  private static PKCS8EncodedKeySpec decrypt(Path file, byte[] encrypted, String password) {
    try {
      EncryptedPrivateKeyInfo info = new EncryptedPrivateKeyInfo(encrypted);
      AlgorithmParameters parameters = info.getAlgParameters();
      // Before Java 19, only the parameters name the cipher that PBES2 stands for.
      String algorithm =
          info.getAlgName().matches("PBES2|[0-9.]+")
              ? String.valueOf(parameters)
              : info.getAlgName();
      Cipher cipher = Cipher.getInstance(algorithm);
      cipher.init(
          Cipher.DECRYPT_MODE,
          SecretKeyFactory.getInstance(algorithm)
              .generateSecret(new PBEKeySpec(password.toCharArray())),
          parameters);
      return info.getKeySpec(cipher);
    } catch (GeneralSecurityException | IOException e) {
      throw new ConfigException(
          "cannot decrypt "
              + file
              + ": 'tls-key-file-pass' is missing or wrong, or the cipher is not AES");
    }
  }

  /** PKCS #8 is the bare key after its algorithm's identifier, with which a public key starts. */
  private static PKCS8EncodedKeySpec wrap(byte[] bareKey, PublicKey publicKey) {
    byte[] info = publicKey.getEncoded();
    int start = 2 + (info[1] < 0 ? info[1] & 0x7f : 0);
    byte[] algorithm = Arrays.copyOfRange(info, start, start + 2 + info[start + 1]);
    return new PKCS8EncodedKeySpec(
        der(DER_SEQUENCE, DER_ZERO, algorithm, der(DER_OCTET_STRING, bareKey)));
  }

  private static byte[] der(int tag, byte[]... parts) {
    int length = Arrays.stream(parts).mapToInt(part -> part.length).sum();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(tag);
    int lengthBytes = Math.max(1, (Integer.SIZE - Integer.numberOfLeadingZeros(length) + 7) / 8);
    if (length >= 0x80) {
      out.write(0x80 | lengthBytes);
    }
    for (int i = lengthBytes - 1; i >= 0; i--) {
      out.write(length >>> (8 * i));
    }
    Arrays.stream(parts).forEach(out::writeBytes);
    return out.toByteArray();
  }

  private static boolean belongTogether(PrivateKey key, PublicKey publicKey)
      throws GeneralSecurityException {
    Signature signature =
        Signature.getInstance(
            switch (key.getAlgorithm()) {
              case "RSA", "RSASSA-PSS" -> "SHA256withRSA";
              case "EC" -> "SHA256withECDSA";
              default -> key.getAlgorithm();
            });
    signature.initSign(key);
    signature.update(publicKey.getEncoded());
    byte[] signed = signature.sign();
    signature.initVerify(publicKey);
    signature.update(publicKey.getEncoded());
    return signature.verify(signed);
  }
}
