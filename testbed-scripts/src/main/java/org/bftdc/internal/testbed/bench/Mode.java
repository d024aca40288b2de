package org.bftdc.internal.testbed.bench;

import java.util.Optional;
import java.util.stream.Stream;
import org.apache.hc.core5.http.ssl.TLS;
import org.bftdc.internal.simulator.liar.Fault;
import org.jspecify.annotations.Nullable;

/**
 * What is measured: {@code plain}, {@code bft}, {@code bft7} for another size of group, {@code
 * two-sets} for two sets of {@code bft} that share no replica, a fault's name for {@code bft} with
 * that fault, {@code tls} for {@code bft} with TLS, {@code other} for {@code bft} from another
 * checkout, or {@code wildfly}.
 */
record Mode(String label, int replicas, int sets, @Nullable Fault fault) {
  static final String PLAIN = "plain";
  static final String BFT = "bft";
  static final String TLS = "tls";
  static final String OTHER = "other";
  static final String WILDFLY = "wildfly";

  /** {@code replicas} and {@code fault} are those of {@code bft}. */
  static Optional<Mode> parse(String label, int replicas, @Nullable Fault fault) {
    if (label.equals(PLAIN) || label.equals(WILDFLY)) {
      return Optional.of(new Mode(label, 1, 1, null));
    }
    if (label.equals(TLS) || label.equals(OTHER)) {
      return Optional.of(new Mode(label, replicas, 1, fault));
    }
    if (label.equals("two-sets")) {
      return Optional.of(new Mode(label, replicas, 2, fault));
    }
    if (label.matches("bft(4|7|10|13)?")) {
      return Optional.of(
          new Mode(
              label,
              label.equals(BFT) ? replicas : Integer.parseInt(label.substring(BFT.length())),
              1,
              fault));
    }
    return Stream.of(Fault.values())
        .filter(kind -> kind.label().equals(label))
        .findFirst()
        .map(kind -> new Mode(label, replicas, 1, kind));
  }
}
