package org.bftdc.internal.rest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.security.KeyFactory;
import java.security.Signature;
import java.security.spec.X509EncodedKeySpec;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.call.CallException;
import org.greenbytes.http.sfv.Parser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MessageSignaturesTest {
  /** The key of appendix B.1.3, and the reply and signature of B.2.4. */
  @Test
  void theSignatureOfTheRfcsOwnExampleHolds() throws Exception {
    Map<String, String> reply =
        Map.of(
            "@status", "200",
            "content-type", "application/json",
            "content-digest",
                "sha-512=:mEWXIS7MaLRuGgxOBdODa3xqM1XdEvxoYhvlCFJ41QJgJc4GTsPp29l5oGX69wWdXymyU0rjJuahq4l5aGgfLQ==:",
            "content-length", "23");
    String input =
        "(\"@status\" \"content-type\" \"content-digest\" \"content-length\");created=1618884473;keyid=\"test-key-ecc-p256\"";
    String key =
        "MFkwEwYHKoZIzj0CAQYIKoZIzj0DAQcDQgAEqIVYZVLCrPZHGHjP17CTW0/+D9Lfw0EkjqF7xB4FivAxzic30tMM4GF+hR6Dxh71Z50VGGdldkkDXZCnTNnoXQ==";
    String signature =
        "wNmSUAhwb5LxtOtOpNa6W5xj067m5hFrj0XQ4fvpaCLx0NKocgPquLgyahnzDnDAUy5eCdlYUEkLIj+32oiasw==";
    Signature verifier = Signature.getInstance("SHA256withECDSA");
    verifier.initVerify(
        KeyFactory.getInstance("EC")
            .generatePublic(new X509EncodedKeySpec(Base64.getDecoder().decode(key))));
    verifier.update(MessageSignatures.base(Parser.parseInnerList(input), reply::get, null));
    assertThat(verifier.verify(MessageSignatures.toDer(Base64.getDecoder().decode(signature))))
        .isTrue();
  }

  @Test
  void scalarsOfEveryLengthKeepTheirPlaces() {
    Random random = new Random(9421);
    for (int zeros = 0; zeros < 32; zeros++) {
      byte[] raw = new byte[64];
      random.nextBytes(raw);
      Arrays.fill(raw, 0, zeros, (byte) 0);
      Arrays.fill(raw, 32, 63 - zeros, (byte) 0);
      assertThat(MessageSignatures.toRaw(MessageSignatures.toDer(raw))).isEqualTo(raw);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "other=()",
        "bftdc=7",
        "bftdc=(\"@method\")",
        "bftdc=(\"@method\");created=1;keyid=\"bank\"",
        "bftdc=(\"@method\" \"@method\");created=1;keyid=\"KEY\"",
        "bftdc=(\"@method\" \"absent\");created=1;keyid=\"KEY\"",
        "bftdc=(\"@method\" \"@method\";req);created=1;keyid=\"KEY\"",
        "bftdc=(\"@method\" 7);created=1;keyid=\"KEY\"",
        "bftdc=(\"@method\");created=1;keyid=\"KEY\";alg=\"hmac-sha256\"",
        "bftdc=();created=1;keyid=\"KEY\"",
        "bftdc=(\"é\")"
      })
  void aSignatureOutsideTheProfileIsRefusedThoughItsKeyWouldAgree(String input)
      throws CallException {
    Crypto agreeing =
        new Crypto() {
          @Override
          public byte[] sign(byte[] content) {
            throw new UnsupportedOperationException();
          }

          @Override
          public boolean verify(Digest signer, byte[] content, byte[] signature) {
            return true;
          }
        };
    Function<String, HttpMessage> with =
        text ->
            Map.of(
                    "@method",
                    "GET",
                    "signature",
                    "bftdc=" + MessageSignatures.bytes(new byte[64]),
                    "signature-input",
                    text.replace("KEY", Digest.ZERO.toString()))
                ::get;
    List<String> needed = List.of("\"@method\"");
    HttpMessage good = with.apply("bftdc=(\"@method\");created=1;keyid=\"KEY\"");
    assertThat(MessageSignatures.verify(good, null, needed, agreeing).signer())
        .isEqualTo(Digest.ZERO);
    assertThatThrownBy(() -> MessageSignatures.verify(with.apply(input), null, needed, agreeing))
        .isInstanceOf(CallException.class);
  }
}
