package org.bftdc.internal.runtime.send;

import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.runtime.keys.EnvelopeSecurity;
import org.bftdc.internal.runtime.settings.Urls;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/** Signs an envelope, posts it, and checks who answered. It dials only configured addresses. */
public final class SignedClient {
  /**
   * What came back.
   *
   * @param signer null if it is unsigned
   */
  public record Reply(Envelope envelope, @Nullable Digest signer) {}

  private final Supplier<Group> group;
  private final List<String> dial;
  private final EnvelopeSecurity security;
  private final Http http;

  public SignedClient(
      Supplier<Group> group, List<String> dial, EnvelopeSecurity security, Http http) {
    this.group = group;
    this.dial = dial;
    this.security = security;
    this.http = http;
  }

  /** The member whose services include this address. */
  public Optional<Member> memberAt(String address) {
    String normal = Urls.normal(address);
    return group.get().members().stream()
        .filter(member -> Urls.under(Urls.normal(member.url()), normal))
        .max(
            Comparator.comparing((Member member) -> Urls.normal(member.url()).length())
                .thenComparing(Member::removedAt));
  }

  /** Whether the setting {@code dial} allows this address outside the group. */
  public boolean mayDial(String address) {
    return !address.startsWith(Names.WSA)
        && dial.stream().anyMatch(base -> Urls.under(base, address));
  }

  /** Returns the reply, or null if the peer accepted the message and said nothing. */
  public @Nullable Reply exchange(String address, Envelope request, Duration timeout)
      throws IOException, SoapFault {
    signForNode(request);
    Envelope reply = post(address, request, timeout);
    return reply == null ? null : new Reply(reply, signerOf(reply, request));
  }

  public void sign(Envelope message) {
    security.sign(message);
  }

  /** For a message that goes as it is to a node's own server. */
  public void signForNode(Envelope message) {
    security.sign(message, group.get());
  }

  /** Posts a message as it is. Returns null if the peer accepted it and said nothing. */
  public @Nullable Envelope post(String address, Envelope request, Duration timeout)
      throws IOException, SoapFault {
    Http.Response response = http.post(address, request, timeout);
    return response.body().length == 0 && response.status() / 100 == 2 ? null : response.envelope();
  }

  /** The member who signed the reply to this request; null if it is unsigned. */
  public @Nullable Digest signerOf(Envelope reply, Envelope request) throws SoapFault {
    if (!EnvelopeSecurity.signed(reply)) {
      return null;
    }
    Digest signer = security.verify(reply);
    if (!request.required(Envelope.MESSAGE_ID).equals(reply.text(Envelope.RELATES_TO))) {
      throw SoapFault.receiver("the reply answers another message");
    }
    return signer;
  }
}
