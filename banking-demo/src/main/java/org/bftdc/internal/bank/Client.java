package org.bftdc.internal.bank;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.util.Locale;
import org.apache.axiom.om.OMAbstractFactory;
import org.apache.axiom.om.OMElement;
import org.apache.axiom.om.OMException;
import org.apache.axiom.om.OMXMLBuilderFactory;
import org.apache.axiom.soap.SOAPBody;
import org.apache.axiom.soap.SOAPEnvelope;
import org.apache.axis2.AxisFault;
import org.bftdc.initiator.Outcome;

/** A client of the manager's SOAP service. */
public final class Client {
  private static final int TIMEOUT_MILLIS = 90_000;

  private final URI manager;

  public Client(URI manager) {
    this.manager = manager;
  }

  /** A transfer has an unknown outcome if its answer never comes, or is any fault but "busy". */
  public Receipt transfer(Transfer transfer) {
    SOAPEnvelope request =
        OMAbstractFactory.getSOAP11Factory().createDefaultSOAPMessage().getSOAPEnvelope();
    request.getBody().addChild(BankXml.write("transfer", transfer.id(), transfer.legs()));
    try {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      request.serialize(bytes, false);
      HttpURLConnection http = (HttpURLConnection) manager.toURL().openConnection(Proxy.NO_PROXY);
      http.setConnectTimeout(3_000);
      http.setReadTimeout(TIMEOUT_MILLIS);
      http.setRequestProperty("Content-Type", "text/xml; charset=UTF-8");
      http.setRequestProperty("SOAPAction", '"' + BankXml.TRANSFER + '"');
      http.setDoOutput(true);
      // Otherwise the JDK repeats a request whose answer was lost, and a "busy" could hide a
      // commit.
      http.setFixedLengthStreamingMode(bytes.size());
      try (OutputStream out = http.getOutputStream()) {
        bytes.writeTo(out);
      }
      try (InputStream in =
          http.getResponseCode() == HttpURLConnection.HTTP_OK
              ? http.getInputStream()
              : http.getErrorStream()) {
        return read(in == null ? new byte[0] : in.readAllBytes(), http.getResponseCode());
      }
    } catch (IOException | OMException e) {
      return new Receipt("", Outcome.UNKNOWN, "no answer from the manager: " + e.getMessage());
    }
  }

  private static Receipt read(byte[] response, int status) throws AxisFault {
    SOAPBody body =
        OMXMLBuilderFactory.createSOAPModelBuilder(new ByteArrayInputStream(response), null)
            .getSOAPEnvelope()
            .getBody();
    if (body.hasFault()) {
      String reason = body.getFault().getReason().getText();
      // With a 503, the manager's node has refused the request before the manager saw it.
      boolean busy =
          BankXml.BUSY.equals(body.getFault().getCode().getTextAsQName())
              || (status == HttpURLConnection.HTTP_UNAVAILABLE && reason.startsWith(Receipt.BUSY));
      return new Receipt("", busy ? Outcome.ABORTED : Outcome.UNKNOWN, reason);
    }
    OMElement answer = body.getFirstElement();
    return new Receipt(
        BankXml.attribute(answer, "transaction"),
        Outcome.valueOf(BankXml.attribute(answer, "outcome").toUpperCase(Locale.ROOT)),
        answer.getText());
  }
}
