package org.bftdc.internal.runtime.keys;

import java.security.GeneralSecurityException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import javax.xml.crypto.dsig.Reference;
import javax.xml.crypto.dsig.Transform;
import javax.xml.crypto.dsig.XMLSignatureFactory;
import javax.xml.crypto.dsig.spec.ExcC14NParameterSpec;
import javax.xml.crypto.dsig.spec.TransformParameterSpec;
import javax.xml.namespace.QName;
import org.apache.wss4j.common.WSEncryptionPart;
import org.apache.wss4j.common.crypto.AlgorithmSuite;
import org.apache.wss4j.common.ext.WSSecurityException;
import org.apache.wss4j.common.token.SecurityTokenReference;
import org.apache.wss4j.dom.WSConstants;
import org.apache.wss4j.dom.WSDataRef;
import org.apache.wss4j.dom.WsuIdAllocator;
import org.apache.wss4j.dom.engine.WSSConfig;
import org.apache.wss4j.dom.engine.WSSecurityEngine;
import org.apache.wss4j.dom.engine.WSSecurityEngineResult;
import org.apache.wss4j.dom.handler.RequestData;
import org.apache.wss4j.dom.message.WSSecHeader;
import org.apache.wss4j.dom.message.WSSecSignature;
import org.apache.wss4j.dom.message.WSSecTimestamp;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.Xml;
import org.w3c.dom.Element;

/**
 * Signs and verifies envelopes with WSS4J. The signature covers the Body, the Timestamp and every
 * header, with the namespaces that their values use, so whatever a reader finds in a verified
 * envelope was signed.
 */
public final class EnvelopeSecurity {

  private static final String SIGNATURE_METHOD =
      "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256";
  private static final QName TIMESTAMP = new QName(WSConstants.WSU_NS, "Timestamp");

  private final Keyring keyring;
  private final Clock clock;
  private final Duration skew;
  private final WSSConfig config = WSSConfig.getNewInstance();
  private final AlgorithmSuite suite = new AlgorithmSuite();

  public EnvelopeSecurity(Keyring keyring, Clock clock, long clockSkewMillis) {
    this.keyring = keyring;
    this.clock = clock;
    this.skew = Duration.ofMillis(clockSkewMillis);
    // The time is checked here, against the node's clock and with a message that names the skew.
    config.setProcessor(WSConstants.TIMESTAMP, (element, data) -> List.of());
    suite.addSignatureMethod(SIGNATURE_METHOD);
    suite.addDigestAlgorithm(WSConstants.SHA256);
    suite.addC14nAlgorithm(WSConstants.C14N_EXCL_OMIT_COMMENTS);
    suite.addTransformAlgorithm(WSConstants.C14N_EXCL_OMIT_COMMENTS);
    suite.addTransformAlgorithm(Transform.ENVELOPED);
  }

  /** Signs each header and the Body separately, so that any SOAP engine may write the envelope. */
  public void sign(Envelope envelope) {
    sign(envelope, false);
  }

  /**
   * Signs an envelope that is sent unchanged to a member's node. With a group file of format 2, one
   * reference covers the whole Envelope, which is cheaper than one for each part.
   */
  public void sign(Envelope envelope, Group group) {
    sign(envelope, group.invites());
  }

  /** Signs a reply in the same form as its request, which the caller is known to read. */
  public void signReply(Envelope reply, Envelope request) {
    sign(reply, request.document().getDocumentElement().hasAttributeNS(WSConstants.WSU_NS, "Id"));
  }

  private void sign(Envelope envelope, boolean whole) {
    List<Element> parts = new ArrayList<>(envelope.headers());
    parts.add(envelope.body());
    List<String> prefixes = ContentPrefixes.of(envelope);
    Xml.declare(
        envelope.document().getDocumentElement(),
        new QName(WSConstants.WSU_NS, "Id", WSConstants.WSU_PREFIX));
    try {
      WSSecHeader header = new WSSecHeader(envelope.document());
      // A stock stack drops a one-way message whose Security header it must understand.
      header.setMustUnderstand(false);
      header.insertSecurityHeader();
      WSSecTimestamp timestamp = new WSSecTimestamp(header);
      timestamp.setWsTimeSource(clock::instant);
      WsuIdAllocator ids = new SignatureIds(envelope.document());
      timestamp.setIdAllocator(ids);
      if (whole) {
        // Leaves out Expires: nodes check only Created.
        timestamp.setTimeToLive(0);
      }
      timestamp.build();
      parts.add(timestamp.getElement());
      WSSecSignature signature =
          new WSSecSignature(header) {
            @Override
            public List<String> getInclusivePrefixes(Element target, boolean excludeVisible) {
              return prefixes;
            }

            @Override
            public List<Reference> addReferencesToSign(List<WSEncryptionPart> named)
                throws WSSecurityException {
              if (!whole) {
                return super.addReferencesToSign(named);
              }
              Element root = envelope.document().getDocumentElement();
              String id = setWsuId(root);
              getWsDocInfo().addTokenElement(root, false);
              return List.of(enveloped(signatureFactory, id, prefixes));
            }
          };
      signature.setIdAllocator(ids);
      signature.setSignatureProvider(keyring.provider());
      signature.setSignatureAlgorithm(SIGNATURE_METHOD);
      signature.setDigestAlgo(WSConstants.SHA256);
      // Made here, since WSS4J would refuse a certificate of X.509 version 1.
      SecurityTokenReference signer = new SecurityTokenReference(envelope.document());
      signer.addWSSENamespace();
      signer.setKeyIdentifier(
          SecurityTokenReference.SKI_URI,
          Base64.getEncoder().encodeToString(keyring.self().bytes()),
          true);
      signature.setSecurityTokenReference(signer);
      signature.setAddInclusivePrefixes(!prefixes.isEmpty());
      for (Element element : parts) {
        WSEncryptionPart part =
            new WSEncryptionPart(element.getLocalName(), element.getNamespaceURI(), "");
        part.setElement(element);
        signature.getParts().add(part);
      }
      signature.build(
          new OneKeyCrypto(keyring.self(), keyring.certificate(), keyring.privateKey()));
    } catch (WSSecurityException e) {
      throw new IllegalStateException("cannot sign an envelope: " + Errors.cause(e), e);
    }
  }

  private static Reference enveloped(
      XMLSignatureFactory factory, String id, List<String> prefixes) {
    try {
      return factory.newReference(
          "#" + id,
          factory.newDigestMethod(WSConstants.SHA256, null),
          List.of(
              factory.newTransform(Transform.ENVELOPED, (TransformParameterSpec) null),
              factory.newTransform(
                  WSConstants.C14N_EXCL_OMIT_COMMENTS,
                  prefixes.isEmpty() ? null : new ExcC14NParameterSpec(prefixes))),
          null,
          null);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("Santuario lacks a standard algorithm", e);
    }
  }

  /** Whether the envelope claims a signature. */
  public static boolean signed(Envelope envelope) throws SoapFault {
    Element security = envelope.find(Envelope.SECURITY);
    return security != null && Xml.child(security, dsig("Signature")) != null;
  }

  /** Returns the key of the member who signed all of this fresh envelope. */
  public Digest verify(Envelope envelope) throws SoapFault {
    if (!signed(envelope)) {
      throw invalid(
          "the message is unsigned: it needs a WS-Security signature by a member of the group");
    }
    Element security = Xml.required(envelope.header(), Envelope.SECURITY);
    Element timestamp = Xml.required(security, TIMESTAMP);
    Element signature = Xml.required(security, dsig("Signature"));
    if (Xml.children(security).size() != 2) {
      throw invalid("the Security header must hold a Timestamp and a Signature alone");
    }
    Digest signer = claimedSigner(signature);
    Keyring.Trusted trusted = keyring.trusted(signer);
    if (trusted == null) {
      throw new SoapFault(
          Names.wsse("FailedAuthentication"),
          "unknown signer: the key " + signer.brief() + " is not in this node's group file");
    }
    checkShape(signature);
    Set<Element> covered =
        check(security, new OneKeyCrypto(signer, trusted.certificate(), keyring.privateKey()));
    List<Element> parts = new ArrayList<>(envelope.headers());
    parts.remove(security);
    parts.add(envelope.body());
    parts.add(timestamp);
    for (Element part : parts) {
      if (!covered.contains(part) && !covered.contains(envelope.document().getDocumentElement())) {
        throw invalid(
            "the signature does not cover this message's "
                + part.getLocalName()
                + "; does a handler add it after bftdc's has signed?");
      }
    }
    checkNothingAdded(signature);
    checkTime(timestamp);
    return signer;
  }

  /** Refuses extra elements in the Signature. They are unsigned, and a reader might find them. */
  private static void checkNothingAdded(Element signature) throws SoapFault {
    Element keyInfo = Xml.required(signature, dsig("KeyInfo"));
    if (Xml.children(signature).size() != 3
        || !Xml.children(Xml.required(signature, dsig("SignatureValue"))).isEmpty()
        || keyInfo.getElementsByTagName("*").getLength() != 2) {
      throw invalid("the Signature must hold its SignedInfo, value and KeyIdentifier alone");
    }
  }

  private static Digest claimedSigner(Element signature) throws SoapFault {
    Element reference =
        Xml.child(Xml.required(signature, dsig("KeyInfo")), Names.wsse("SecurityTokenReference"));
    Element identifier =
        reference == null ? null : Xml.child(reference, Names.wsse("KeyIdentifier"));
    try {
      return Digest.wrap(
          Base64.getMimeDecoder().decode(identifier == null ? "" : identifier.getTextContent()));
    } catch (IllegalArgumentException e) {
      throw new SoapFault(
          Names.wsse("FailedAuthentication"),
          "unknown signer: the KeyIdentifier is not the id of a member's key");
    }
  }

  /**
   * Keeps the verifier from following a reference out of the message, or using a weak algorithm.
   */
  private static void checkShape(Element signature) throws SoapFault {
    Element signedInfo = Xml.required(signature, dsig("SignedInfo"));
    checkAlgorithm(signedInfo, "SignatureMethod", SIGNATURE_METHOD);
    for (Element child : Xml.children(signedInfo)) {
      if (Xml.is(child, dsig("Reference"))) {
        String uri = child.getAttribute("URI");
        if (!uri.startsWith("#") || uri.indexOf('(') >= 0) {
          throw invalid("a signature may only refer to parts of its own message, by id");
        }
        checkAlgorithm(child, "DigestMethod", WSConstants.SHA256);
      }
    }
  }

  private static void checkAlgorithm(Element parent, String name, String wanted) throws SoapFault {
    if (!Xml.required(parent, dsig(name)).getAttribute("Algorithm").equals(wanted)) {
      throw new SoapFault(
          Names.wsse("UnsupportedAlgorithm"),
          "the signature's algorithm for " + name + " must be " + wanted);
    }
  }

  private Set<Element> check(Element security, OneKeyCrypto crypto) throws SoapFault {
    RequestData data = new RequestData();
    data.setWssConfig(config);
    data.setSigVerCrypto(crypto);
    data.setSignatureProvider(keyring.provider());
    data.setAlgorithmSuite(suite);
    data.setValidateSamlSubjectConfirmation(false);
    Set<Element> covered = Collections.newSetFromMap(new IdentityHashMap<>());
    try {
      WSSecurityEngine engine = new WSSecurityEngine();
      engine.setWssConfig(config);
      for (WSSecurityEngineResult result :
          engine.processSecurityHeader(security, data).getResults()) {
        if (result.get(WSSecurityEngineResult.TAG_DATA_REF_URIS) instanceof List<?> references) {
          references.forEach(
              reference -> covered.add(((WSDataRef) reference).getProtectedElement()));
        }
      }
    } catch (WSSecurityException | RuntimeException e) {
      throw new SoapFault(
          Names.wsse("FailedCheck"),
          "the signature does not verify, so the message was altered or forged: "
              + Errors.cause(e));
    }
    return covered;
  }

  private void checkTime(Element timestamp) throws SoapFault {
    try {
      checkAge(
          OffsetDateTime.parse(
                  Xml.text(Xml.required(timestamp, new QName(WSConstants.WSU_NS, "Created"))))
              .toInstant());
    } catch (DateTimeParseException e) {
      throw invalid("malformed Timestamp");
    }
  }

  private void checkAge(Instant created) throws SoapFault {
    Optional<String> problem = MessageAge.problem(created, clock.instant(), skew);
    if (problem.isPresent()) {
      throw new SoapFault(Names.wsse("MessageExpired"), problem.get());
    }
  }

  private static QName dsig(String local) {
    return new QName(WSConstants.SIG_NS, local);
  }

  private static SoapFault invalid(String reason) {
    return new SoapFault(Names.wsse("InvalidSecurity"), reason);
  }
}
