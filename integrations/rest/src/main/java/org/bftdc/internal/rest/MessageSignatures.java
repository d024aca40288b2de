package org.bftdc.internal.rest;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.record.Crypto;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.CallException;
import org.greenbytes.http.sfv.ByteSequenceItem;
import org.greenbytes.http.sfv.InnerList;
import org.greenbytes.http.sfv.IntegerItem;
import org.greenbytes.http.sfv.Item;
import org.greenbytes.http.sfv.ListElement;
import org.greenbytes.http.sfv.Parser;
import org.greenbytes.http.sfv.StringItem;
import org.jspecify.annotations.Nullable;

/** HTTP Message Signatures (RFC 9421) with {@code ecdsa-p256-sha256}, under one label. */
final class MessageSignatures {
  static final String INPUT = "signature-input";
  static final String SIGNATURE = "signature";
  static final String CONTENT_DIGEST = "content-digest";
  private static final String LABEL = "bftdc";
  private static final String ALGORITHM = "ecdsa-p256-sha256";
  private static final String OF_REQUEST = ";req";
  private static final int SCALAR = 32;

  /** Who has signed a message, and when. */
  record Verified(Digest signer, Instant created) {}

  private MessageSignatures() {}

  /** The identifiers of a message's own components, and then of its request's. */
  static List<String> components(List<String> own, List<String> ofRequest) {
    return Stream.concat(
            own.stream().map(name -> '"' + name + '"'),
            ofRequest.stream().map(name -> '"' + name + '"' + OF_REQUEST))
        .toList();
  }

  /** Returns the two headers. */
  static Map<String, String> sign(
      HttpMessage message, @Nullable HttpMessage request, List<String> components, NodeContext node)
      throws CallException {
    String input =
        "(%s);created=%s;keyid=\"%s\";alg=\"%s\""
            .formatted(
                String.join(" ", components),
                node.clock().instant().getEpochSecond(),
                node.recordSigner().self(),
                ALGORITHM);
    byte[] signature =
        toRaw(
            node.recordSigner()
                .crypto()
                .sign(base(Parser.parseInnerList(input), message, request)));
    return Map.of(INPUT, LABEL + "=" + input, SIGNATURE, LABEL + "=" + bytes(signature));
  }

  /** Checks a signature, which must cover at least these components. */
  static Verified verify(
      HttpMessage message, @Nullable HttpMessage request, List<String> components, Crypto crypto)
      throws CallException {
    if (!(member(message, INPUT, LABEL) instanceof InnerList input)
        || !(member(message, SIGNATURE, LABEL) instanceof ByteSequenceItem signature)) {
      throw CallException.refused("it has no signature with the label " + LABEL);
    }
    List<String> covered = input.get().stream().map(Item::serialize).toList();
    for (String needed : components) {
      if (!covered.contains(needed)) {
        throw CallException.refused("its signature does not cover " + needed);
      }
    }
    Map<String, Item<?>> parameters = input.getParams();
    if (!(parameters.get("created") instanceof IntegerItem created)
        || !(parameters.get("keyid") instanceof StringItem keyId)
        || !keyId.get().matches("[0-9a-f]{64}")
        || Set.copyOf(covered).size() < covered.size()
        || (parameters.containsKey("alg") && !ALGORITHM.equals(parameters.get("alg").get()))) {
      throw CallException.refused(
          "its signature needs 'created', a member's 'keyid', no component twice, and "
              + ALGORITHM);
    }
    Digest signer = Digest.parse(keyId.get());
    byte[] raw = bytes(signature);
    if (raw.length != 2 * SCALAR
        || !crypto.verify(signer, base(input, message, request), toDer(raw))) {
      throw CallException.refused(
          "its signature is wrong, or is not that of a member of the group");
    }
    return new Verified(signer, Instant.ofEpochSecond(created.get()));
  }

  static byte[] base(InnerList input, HttpMessage message, @Nullable HttpMessage request)
      throws CallException {
    StringBuilder base = new StringBuilder();
    for (Item<?> component : input.get()) {
      String identifier = component.serialize();
      HttpMessage source =
          component.getParams().isEmpty()
              ? message
              : component.getParams().size() == 1 && identifier.endsWith(OF_REQUEST)
                  ? request
                  : null;
      String value =
          source != null && component instanceof StringItem name ? source.get(name.get()) : null;
      if (value == null || value.chars().anyMatch(c -> c > '~' || (c < ' ' && c != '\t'))) {
        throw CallException.refused("the signed " + identifier + " is missing, or is not ASCII");
      }
      base.append(identifier).append(": ").append(value.strip()).append('\n');
    }
    return base.append("\"@signature-params\": ")
        .append(input.serialize())
        .toString()
        .getBytes(US_ASCII);
  }

  /** The header Content-Digest (RFC 9530). */
  static String digest(byte[] body) {
    return "sha-256=" + bytes(Digest.of(body).bytes());
  }

  static void checkDigest(HttpMessage message, byte[] body) throws CallException {
    if (!(member(message, CONTENT_DIGEST, "sha-256") instanceof ByteSequenceItem digest)
        || !Arrays.equals(bytes(digest), Digest.of(body).bytes())) {
      throw CallException.refused("its body is not the one whose sha-256 was signed");
    }
  }

  private static @Nullable ListElement<?> member(HttpMessage message, String header, String key)
      throws CallException {
    String value = message.get(header);
    try {
      return value == null ? null : Parser.parseDictionary(value).get().get(key);
    } catch (IllegalArgumentException e) {
      throw CallException.refused("its header " + header + " is malformed");
    }
  }

  static String bytes(byte[] value) {
    return ByteSequenceItem.valueOf(value).serialize();
  }

  static byte[] bytes(ByteSequenceItem item) {
    ByteBuffer buffer = item.get();
    byte[] value = new byte[buffer.remaining()];
    buffer.get(value);
    return value;
  }

  /** The RFC puts r and s side by side, where the node's keyring has DER. */
  static byte[] toRaw(byte[] der) {
    byte[] raw = new byte[2 * SCALAR];
    int at = 2;
    for (int end = SCALAR; end <= raw.length; end += SCALAR) {
      int length = der[at + 1];
      int kept = Math.min(length, SCALAR);
      at += 2 + length;
      System.arraycopy(der, at - kept, raw, end - kept, kept);
    }
    return raw;
  }

  static byte[] toDer(byte[] raw) {
    byte[] r = new BigInteger(1, raw, 0, SCALAR).toByteArray();
    byte[] s = new BigInteger(1, raw, SCALAR, SCALAR).toByteArray();
    ByteBuffer der = ByteBuffer.allocate(6 + r.length + s.length);
    der.put((byte) 0x30).put((byte) (4 + r.length + s.length));
    for (byte[] scalar : List.of(r, s)) {
      der.put((byte) 0x02).put((byte) scalar.length).put(scalar);
    }
    return der.array();
  }
}
