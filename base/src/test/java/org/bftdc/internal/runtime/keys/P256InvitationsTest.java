package org.bftdc.internal.runtime.keys;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.security.Security;
import java.util.List;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Invitation;
import org.junit.jupiter.api.Test;

class P256InvitationsTest {
  private static final byte[] CONTENT = Invitation.content(Digest.ZERO, Digest.ZERO, Digest.ZERO);
  private static final Digest ALL_ONES = new Digest(-1, -1, -1, -1);

  private final List<Invitation.Scheme> providers =
      List.of(
          new P256Invitations(Keyring.bestProvider()),
          new P256Invitations(Security.getProvider("SunEC")));

  @Test
  void eachProviderTakesWhatTheOtherSignsAndNothingElse() {
    for (Invitation.Scheme maker : providers) {
      for (int round = 0; round < 20; round++) {
        Invitation.Pair pair = maker.generate();
        Invitation.Signature signature =
            requireNonNull(providers.get(round % 2).sign(pair.invitation(), CONTENT));
        Invitation.Key other = maker.generate().key();

        assertThat(providers)
            .allMatch(checker -> checker.verify(pair.key(), CONTENT, signature))
            .noneMatch(checker -> checker.verify(other, CONTENT, signature))
            .noneMatch(checker -> checker.verify(pair.key(), new byte[1], signature));
      }
    }
  }

  @Test
  void numbersThatAreNoKeyOrSignatureAreRefusedAlike() {
    Invitation.Pair pair = providers.get(0).generate();
    Invitation.Signature good = requireNonNull(providers.get(0).sign(pair.invitation(), CONTENT));

    for (Digest bad : List.of(Digest.ZERO, ALL_ONES)) {
      assertThat(providers)
          .allMatch(scheme -> scheme.sign(new Invitation(bad), CONTENT) == null)
          .noneMatch(scheme -> scheme.verify(new Invitation.Key(bad, bad), CONTENT, good))
          .noneMatch(
              scheme -> scheme.verify(new Invitation.Key(pair.key().x(), bad), CONTENT, good))
          .noneMatch(
              scheme -> scheme.verify(pair.key(), CONTENT, new Invitation.Signature(bad, bad)))
          .noneMatch(
              scheme ->
                  scheme.verify(pair.key(), CONTENT, new Invitation.Signature(good.r(), bad)));
    }
  }

  @Test
  void thePrivateHalfIsInNoText() {
    Invitation.Pair pair = providers.get(0).generate();

    assertThat(pair.toString()).doesNotContain(pair.invitation().secret().brief());
  }
}
