package org.bftdc.internal.gateway;

import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.bftdc.internal.wsdl.Soap;
import org.bftdc.internal.wsdl.SoapFault;

/** The proxy will not pass a message on. An IOException, since streams find that out. */
class RefusedException extends IOException {
  private static final long serialVersionUID = 1L;

  private final int status;

  /** The bytes end too soon. That is no error while more are to come. */
  static final class CutShortException extends RefusedException {
    private static final long serialVersionUID = 1L;

    CutShortException(String problem) {
      super(HttpServletResponse.SC_BAD_REQUEST, "malformed message: " + problem);
    }
  }

  private RefusedException(int status, String problem) {
    super(problem);
    this.status = status;
  }

  static RefusedException malformed(String problem) {
    return new RefusedException(
        HttpServletResponse.SC_BAD_REQUEST, "malformed message: " + problem);
  }

  static RefusedException unsupported(String problem) {
    return new RefusedException(HttpServletResponse.SC_UNSUPPORTED_MEDIA_TYPE, problem);
  }

  static RefusedException tooLarge(String problem) {
    return new RefusedException(HttpServletResponse.SC_REQUEST_ENTITY_TOO_LARGE, problem);
  }

  static RefusedException tooSlow() {
    return new RefusedException(
        HttpServletResponse.SC_REQUEST_TIMEOUT, "the message arrived too slowly");
  }

  SoapFault fault() {

    return SoapFault.sender(String.valueOf(getMessage()));
  }

  int status(Soap version) {
    return status == HttpServletResponse.SC_BAD_REQUEST ? fault().httpStatus(version) : status;
  }
}
