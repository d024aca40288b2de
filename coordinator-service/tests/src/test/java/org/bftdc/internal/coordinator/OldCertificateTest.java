package org.bftdc.internal.coordinator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.bftdc.internal.testkit.Commands.bftdc;

import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.bftdc.initiator.Transaction;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.group.Keys;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.testkit.Eventually;
import org.bftdc.internal.testkit.Parties;
import org.bftdc.internal.testkit.Recorder;
import org.bouncycastle.cert.jcajce.JcaX509v1CertificateBuilder;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** {@code openssl x509 -req} makes a certificate of X.509 version 1 if it gets no extensions. */
class OldCertificateTest {
  @TempDir Path dir;

  private static Identity inVersionOne(Identity identity) throws Exception {
    X509Certificate old = identity.certificate();
    return new Identity(
        identity.key(),
        Keys.certificate(
            new JcaX509v1CertificateBuilder(
                    old.getIssuerX500Principal(),
                    old.getSerialNumber(),
                    old.getNotBefore(),
                    old.getNotAfter(),
                    old.getSubjectX500Principal(),
                    old.getPublicKey())
                .build(new JcaContentSignerBuilder("SHA256withECDSA").build(identity.key()))
                .getEncoded()));
  }

  @Test
  void nodesWithCertificatesOfVersionOneCommitOverTls() throws Exception {
    try (Parties parties = new Parties(dir, 1, "", "https")) {
      parties.replicas.stop("replica-0");
      Path group = parties.layout.groupFile();
      for (String name : List.of("replica-0", "bank-0", "manager")) {
        NodeConfig config = parties.layout.config(name);
        Files.delete(config.keyFile());
        inVersionOne(config.identity()).write(config.keyFile());
        String keygen =
            "keygen --name %s --role %s --url %s --key %s --dir %s"
                .formatted(
                    name,
                    config.self().roles().iterator().next().label(),
                    config.self().url(),
                    config.keyFile(),
                    dir.resolve(name));
        bftdc(0, (Object[]) keygen.split(" "));
        bftdc(0, "group", "--out", group, group, dir.resolve(name).resolve(name + ".card"));
        assertThat(parties.layout.config(name).group().named(name).orElseThrow().certificate())
            .extracting(X509Certificate::getVersion)
            .isEqualTo(1);
      }
      parties.replicas.start("replica-0", null, Clock.systemUTC());
      List<String> events = new CopyOnWriteArrayList<>();
      parties.participant(
          "bank-0",
          on -> on.durable("store", new Recorder("store", events)),
          (work, text) -> work.enlist("store"));

      try (Transaction transaction = parties.initiator().begin()) {
        parties.call(transaction, "bank-0", "work");
        transaction.commit();
      }

      Eventually.holds(() -> assertThat(events).anyMatch(event -> event.contains("commit")));
    }
  }
}
