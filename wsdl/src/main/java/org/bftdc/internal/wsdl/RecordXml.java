package org.bftdc.internal.wsdl;

import java.util.ArrayList;
import java.util.Base64;
import java.util.Collection;
import java.util.List;
import javax.xml.namespace.QName;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.MalformedException;
import org.bftdc.internal.protocol.record.Signed;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** Records and ids as XML. Records are base64, so no stack's rewriting can break a signature. */
public final class RecordXml {
  public static final QName RECORD = Names.bftdc("Record");
  public static final QName TRANSACTION = Names.bftdc("Transaction");
  public static final QName BRANCH = Names.bftdc("Branch");

  private RecordXml() {}

  public static String encode(Signed<?> record) {
    return Base64.getEncoder().encodeToString(record.encode());
  }

  public static Signed<?> decode(Element element) throws SoapFault {
    String text = element.getTextContent();
    try {
      // The strict decoder is much faster than the MIME one, and white space is rare.
      boolean spaced = text.indexOf('\n') >= 0 || text.indexOf(' ') >= 0;
      return Signed.decode(Base64.getDecoder().decode(spaced ? text.replaceAll("\\s", "") : text));
    } catch (IllegalArgumentException e) {
      throw SoapFault.sender("malformed record: it is not base64");
    } catch (MalformedException e) {
      throw SoapFault.sender(String.valueOf(e.getMessage()));
    }
  }

  public static void write(Collection<? extends Signed<?>> records, Element parent) {
    records.forEach(record -> Xml.add(parent, RECORD, encode(record)));
  }

  public static List<Signed<?>> read(Element parent) throws SoapFault {
    List<Signed<?>> records = new ArrayList<>();
    for (Element child : Xml.children(parent)) {
      if (Xml.is(child, RECORD)) {
        records.add(decode(child));
      }
    }
    return records;
  }

  /** An id; {@link Digest#ZERO} for none. */
  public static Digest id(@Nullable String hex) throws SoapFault {
    try {
      return hex == null || hex.isEmpty() ? Digest.ZERO : Digest.parse(hex);
    } catch (IllegalArgumentException e) {
      throw SoapFault.sender("malformed message: " + e.getMessage());
    }
  }

  /** Fills in an endpoint reference whose parameters name a transaction, and perhaps a branch. */
  static void writeEndpoint(Element reference, String address, Digest tx, Digest branch) {
    Xml.add(reference, Names.wsa("Address"), address);
    Element parameters = Xml.add(reference, Names.wsa("ReferenceParameters"));
    Xml.add(parameters, TRANSACTION, tx.toString());
    if (!branch.equals(Digest.ZERO)) {
      Xml.add(parameters, BRANCH, branch.toString());
    }
  }
}
