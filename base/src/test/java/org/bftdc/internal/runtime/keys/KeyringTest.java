package org.bftdc.internal.runtime.keys;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.security.Security;
import java.security.interfaces.ECPublicKey;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.junit.jupiter.api.Test;

/** Both providers give the same answer for every encoding of a signature. */
class KeyringTest {
  private static final byte[] CONTENT = {1, 2, 3};

  private final Identity identity = KeyMaker.make("node");
  private final BigInteger order =
      ((ECPublicKey) identity.certificate().getPublicKey()).getParams().getOrder();
  private final GroupFile group =
      GroupFile.of(
          List.of(
              Card.of("node", Set.of(Role.REPLICA), "http://127.0.0.1:1", identity.certificate())));
  private final List<Keyring> keyrings =
      Stream.of(Keyring.bestProvider(), Security.getProvider("SunEC"))
          .map(provider -> new Keyring(identity, group, provider))
          .toList();

  @Test
  void whatEitherProviderSignsIsGoodWithAHighOrALowS() {
    for (int i = 0; i < 40; i++) {
      byte[] signature = keyrings.get(i % 2).sign(CONTENT);
      byte[] otherS = order.subtract(new BigInteger(secondOf(signature))).toByteArray();

      assertThat(verdicts(signature)).containsOnly(true);
      assertThat(verdicts(der(firstOf(signature), otherS))).containsOnly(true);
    }
  }

  @Test
  void everyOtherEncodingIsRefused() {
    byte[] good =
        Stream.generate(() -> keyrings.get(0).sign(CONTENT))
            .filter(
                signature -> firstOf(signature).length == 33 && secondOf(signature).length == 33)
            .findFirst()
            .orElseThrow();
    byte[] r = firstOf(good);
    byte[] s = secondOf(good);

    assertThat(
            List.of(
                der(Arrays.copyOfRange(r, 1, 33), s),
                der(r, Arrays.copyOfRange(s, 1, 33)),
                der(join(new byte[1], r), s),
                der(new BigInteger(r).add(order).toByteArray(), s),
                der(new byte[1], new byte[1]),
                der(new byte[0], s),
                join(good, new byte[1]),
                join(new byte[] {0x30, (byte) 0x81}, Arrays.copyOfRange(good, 1, good.length)),
                Arrays.copyOf(good, good.length - 1),
                new byte[0]))
        .allSatisfy(signature -> assertThat(verdicts(signature)).containsOnly(false));
  }

  private List<Boolean> verdicts(byte[] signature) {
    return keyrings.stream().map(keys -> keys.verify(identity.id(), CONTENT, signature)).toList();
  }

  private static byte[] firstOf(byte[] der) {
    return Arrays.copyOfRange(der, 4, 4 + der[3]);
  }

  private static byte[] secondOf(byte[] der) {
    return Arrays.copyOfRange(der, 6 + der[3], der.length);
  }

  private static byte[] der(byte[] r, byte[] s) {
    return tagged(0x30, join(tagged(2, r), tagged(2, s)));
  }

  private static byte[] tagged(int tag, byte[] value) {
    return join(new byte[] {(byte) tag, (byte) value.length}, value);
  }

  private static byte[] join(byte[] first, byte[] second) {
    return ByteBuffer.allocate(first.length + second.length).put(first).put(second).array();
  }
}
