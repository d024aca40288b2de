package org.bftdc.internal.rest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.group.GroupFile;
import org.bftdc.internal.runtime.keys.Identity;
import org.bftdc.internal.runtime.keys.Keyring;
import org.junit.jupiter.api.Test;

/** A call and its reply as the second release signs them. Add a sample; never edit one. */
class ReleasedHeadersTest {
  private static Path sample(String name) throws Exception {
    return Path.of(ReleasedHeadersTest.class.getResource(name).toURI());
  }

  private static HttpMessage message(String name) throws Exception {
    Map<String, String> components =
        Files.readAllLines(sample(name)).stream()
            .map(line -> line.split(": ", 2))
            .collect(Collectors.toMap(parts -> parts[0], parts -> parts[1]));
    return components::get;
  }

  @Test
  void theyStillVerifyAndSayTheSame() throws Exception {
    GroupFile group = GroupFile.read(sample("signer.card"));
    Digest signer = group.group().replicas().get(0);
    PrivateKey unused = KeyPairGenerator.getInstance("EC").generateKeyPair().getPrivate();
    Keyring keys =
        new Keyring(
            new Identity(unused, group.cards().get(0).certificate()),
            group,
            Keyring.bestProvider());
    HttpMessage call = message("call-1.txt");
    HttpMessage reply = message("reply-1.txt");
    List<String> ofCall =
        MessageSignatures.components(RestHeaders.signedInRequest(call), List.of());
    List<String> ofReply = RestHeaders.signedInReply(reply, call);

    assertThat(MessageSignatures.verify(call, null, ofCall, keys).signer()).isEqualTo(signer);
    assertThat(MessageSignatures.verify(reply, call, ofReply, keys).signer()).isEqualTo(signer);
    MessageSignatures.checkDigest(call, "pay".getBytes(UTF_8));
    MessageSignatures.checkDigest(reply, "paid".getBytes(UTF_8));
    String context = call.get(RestHeaders.CONTEXT);
    assertThat(RestHeaders.context(RestHeaders.activation(context))).isEqualTo(context);
    assertThat(RestHeaders.write(RestHeaders.read(reply)))
        .containsOnly(
            Map.entry(RestHeaders.RESULT, "ok;complete"),
            Map.entry(RestHeaders.REGISTRATIONS, reply.get(RestHeaders.REGISTRATIONS)));
  }
}
