package org.bftdc.internal.runtime.keys;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.GeneralSecurityException;
import java.security.KeyException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.KeyStoreException;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.UnrecoverableKeyException;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.errors.FileErrors;
import org.bftdc.internal.runtime.group.Keys;
import org.bftdc.internal.runtime.settings.InvalidConfigException;
import org.bftdc.internal.runtime.settings.TextFile;

/** A node's private key and its certificate. */
public record Identity(PrivateKey key, X509Certificate certificate) {

  /** Reads a PEM file that holds both, or a PKCS#12 keystore with one key. */
  public static Identity read(Path file, String password) throws InvalidConfigException {
    byte[] bytes = TextFile.bytes(file);
    try {
      Identity identity =
          isKeystore(bytes)
              ? fromKeystore(bytes, password.toCharArray())
              : fromPem(TextFile.read(file));
      identity.checkPair();
      return identity;
    } catch (InvalidConfigException e) {
      throw e;
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      boolean locked =
          e instanceof UnrecoverableKeyException
              || e.getCause() instanceof UnrecoverableKeyException;
      throw new InvalidConfigException(
          file
              + ": "
              + (locked
                  ? "the password is wrong; set key-password or BFTDC_KEY_PASSWORD"
                  : "not a usable key: " + Errors.cause(e)));
    }
  }

  /** DER begins with a SEQUENCE in the long or the indefinite form, which no text does. */
  public static boolean isKeystore(byte[] bytes) {
    return bytes.length > 1 && bytes[0] == 0x30 && bytes[1] < 0;
  }

  private static Identity fromKeystore(byte[] bytes, char[] password)
      throws IOException, GeneralSecurityException {
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(new ByteArrayInputStream(bytes), password);
    List<Identity> found = new ArrayList<>();
    for (String alias : Collections.list(store.aliases())) {
      if (store.getKey(alias, password) instanceof PrivateKey key) {
        found.add(new Identity(key, Keys.certificate(store.getCertificate(alias).getEncoded())));
      }
    }
    if (found.size() != 1) {
      throw new KeyStoreException("the keystore holds " + found.size() + " private keys, not one");
    }
    return found.get(0);
  }

  private static Identity fromPem(String text) throws GeneralSecurityException {
    X509Certificate certificate = Keys.certificate(block(text, "CERTIFICATE"));
    return new Identity(
        KeyFactory.getInstance("EC")
            .generatePrivate(new PKCS8EncodedKeySpec(block(text, "PRIVATE KEY"))),
        certificate);
  }

  private static byte[] block(String text, String label) throws KeyException {
    Matcher matcher = Pattern.compile("-----BEGIN " + label + "-----([^-]*)-----END").matcher(text);
    if (!matcher.find()) {
      throw new KeyException(
          "it has no block 'BEGIN "
              + label
              + "'; it must hold an unencrypted PKCS#8 key and its certificate, or be a PKCS#12 keystore");
    }
    return Base64.getMimeDecoder().decode(matcher.group(1));
  }

  private void checkPair() throws GeneralSecurityException {
    Signature signature = Signature.getInstance(Keyring.ALGORITHM);
    signature.initSign(key);
    byte[] signed = signature.sign();
    signature.initVerify(certificate.getPublicKey());
    if (!signature.verify(signed)) {
      throw new KeyException("the certificate is for another key");
    }
  }

  public Digest id() {
    return Keys.id(certificate);
  }

  /** Writes a new PEM file that only its owner can read. Never replaces a key. */
  public void write(Path file) throws IOException {
    FileAttribute<?>[] ownerOnly =
        file.getFileSystem().supportedFileAttributeViews().contains("posix")
            ? new FileAttribute<?>[] {
              PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------"))
            }
            : new FileAttribute<?>[0];
    String text =
        pem("PRIVATE KEY", key.getEncoded()) + pem("CERTIFICATE", Keys.encoded(certificate));
    Files.createFile(file, ownerOnly);
    try {
      FileErrors.writing(
          file,
          () -> Files.writeString(file, text, StandardOpenOption.WRITE, StandardOpenOption.SYNC));
    } catch (IOException e) {
      // A partial key file would make the next attempt fail.
      Files.delete(file);
      throw e;
    }
  }

  private static String pem(String label, byte[] content) {
    return "-----BEGIN "
        + label
        + "-----\n"
        + Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(content)
        + "\n-----END "
        + label
        + "-----\n";
  }

  /** Keeps the private key out of logs. */
  @Override
  public String toString() {
    return "Identity[" + id().brief() + "]";
  }
}
