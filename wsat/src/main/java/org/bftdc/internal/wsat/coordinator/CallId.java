package org.bftdc.internal.wsat.coordinator;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.xml.namespace.QName;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.bftdc.internal.wsdl.StockXml;

/**
 * Names a proxied call. It is a reference parameter of the call's context, so a Register says which
 * call it comes from.
 *
 * @param run random for each start of the node
 * @param number counts the run's calls from 1
 * @param identifier the number of the call whose Identifier this one has, or {@link #SHARED}
 */
public record CallId(String run, long number, long identifier) {
  static final QName ELEMENT = Names.bftdc("Call");

  /** The transaction's own Identifier. */
  static final long SHARED = 0;

  private static final int SHORT_ID = 16;
  private static final Pattern FORM = Pattern.compile("(\\p{XDigit}+)\\.(\\d{1,18})\\.(\\d{1,18})");

  static CallId parse(String text) throws SoapFault {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches()) {
      throw StockXml.cannotRegister("the reference parameter Call is malformed");
    }
    return new CallId(
        parts.group(1), Long.parseLong(parts.group(2)), Long.parseLong(parts.group(3)));
  }

  String text() {
    return run + "." + number + "." + identifier;
  }

  /**
   * The Identifier of the call's context, given the transaction's. Metro makes it an XA global id,
   * which has 64 bytes, so the transaction's id in it is cut short.
   */
  String identifier(String shared) {
    int kept = shared.lastIndexOf(':') + 1 + SHORT_ID;
    return identifier == SHARED ? shared : shared.substring(0, kept) + ":" + run + "." + identifier;
  }
}
