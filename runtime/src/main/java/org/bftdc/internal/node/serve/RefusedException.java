package org.bftdc.internal.node.serve;

import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;

/** A message is refused with an HTTP status. An IOException, since streams find that out. */
public class RefusedException extends IOException {
  private static final long serialVersionUID = 1L;

  private final int status;

  /** The bytes end too soon. That is no error while more are to come. */
  public static final class CutShortException extends RefusedException {
    private static final long serialVersionUID = 1L;

    public CutShortException(String problem) {
      super(HttpServletResponse.SC_BAD_REQUEST, "malformed message: " + problem);
    }
  }

  private RefusedException(int status, String problem) {
    super(problem);
    this.status = status;
  }

  public static RefusedException malformed(String problem) {
    return new RefusedException(
        HttpServletResponse.SC_BAD_REQUEST, "malformed message: " + problem);
  }

  public static RefusedException unsupported(String problem) {
    return new RefusedException(HttpServletResponse.SC_UNSUPPORTED_MEDIA_TYPE, problem);
  }

  public static RefusedException tooLarge(String problem) {
    return new RefusedException(HttpServletResponse.SC_REQUEST_ENTITY_TOO_LARGE, problem);
  }

  public static RefusedException tooSlow() {
    return new RefusedException(
        HttpServletResponse.SC_REQUEST_TIMEOUT, "the message arrived too slowly");
  }

  static RefusedException busy(String problem) {
    return new RefusedException(HttpServletResponse.SC_SERVICE_UNAVAILABLE, "busy: " + problem);
  }

  public SoapFault fault() {
    String reason = String.valueOf(getMessage());
    return status / 100 == 4 ? SoapFault.sender(reason) : SoapFault.receiver(reason);
  }

  public int status(Soap version) {
    return status == HttpServletResponse.SC_BAD_REQUEST ? fault().httpStatus(version) : status;
  }
}
