package org.bftdc.internal.runtime.soap;

import javax.xml.namespace.QName;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.settings.Urls;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.Names;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;

/**
 * Checks that a signed envelope has come to the service and the operation that it was meant for.
 */
public final class Destinations {
  /** The key of the member that a call is for, when its address is not under that member's URL. */
  static final QName RECIPIENT = Names.bftdc("Recipient");

  private Destinations() {}

  /**
   * Checks a call to a service under the node's URL.
   *
   * @param address the service's own
   * @param soapAction from the HTTP headers, which nobody signed, but which may pick the operation
   */
  public static void checkAtNode(Envelope request, String address, @Nullable String soapAction)
      throws SoapFault {
    checkDestination(request, address);
    checkAction(request, soapAction);
  }

  /**
   * Checks a call to a service in the application's own server. That server's name for itself comes
   * from the request, so the call must name the member that it is for.
   *
   * @param path of the HTTP request, as it came
   */
  public static void checkAtApplication(
      NodeContext node, Envelope request, String path, @Nullable String soapAction)
      throws SoapFault {
    String to = request.required(Envelope.TO);
    String recipient = request.text(RECIPIENT);
    if (recipient == null
        ? !Urls.under(node.config().self().url(), to)
        : !recipient.equals(node.recordSigner().self().toString())) {
      throw new SoapFault(
          Names.wsa("DestinationUnreachable"),
          "the call to "
              + to
              + " is not meant for "
              + node.name()
              + "; the caller's setting peers must give that name to this URL");
    }
    if (!to.replaceFirst("^https?://[^/?]*([^?]*).*", "$1").equals(path)) {
      throw new SoapFault(
          Names.wsa("DestinationUnreachable"),
          "the message is addressed to "
              + to
              + ", but came to the path "
              + path
              + "; a proxy must keep the path");
    }
    checkAction(request, soapAction);
  }

  private static void checkAction(Envelope request, @Nullable String soapAction) throws SoapFault {
    if (soapAction != null
        && !soapAction.isEmpty()
        && !soapAction.equals(request.required(Envelope.ACTION))) {
      throw new SoapFault(Names.wsa("ActionMismatch"), "the SOAPAction is not the signed action");
    }
  }

  /** Keeps a signed message for one service from being replayed at another. */
  public static void checkDestination(Envelope envelope, String address) throws SoapFault {
    String to = envelope.required(Envelope.TO);
    if (!to.equals(address)) {
      throw new SoapFault(
          Names.wsa("DestinationUnreachable"),
          "the message is addressed to "
              + to
              + ", but by the setting url in the receiver's group file this service is "
              + address);
    }
  }
}
