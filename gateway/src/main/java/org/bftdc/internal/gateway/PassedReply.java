package org.bftdc.internal.gateway;

import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.InboundCall;
import org.bftdc.internal.wsat.coordinator.ProxiedCall;
import org.bftdc.internal.wsdl.SoapFault;

/**
 * Gives an unsigned caller the reply to its call in a transaction, byte for byte. One that is
 * neither a whole result nor a fault never reaches the caller whole.
 */
record PassedReply(
    HttpServletResponse response, InboundCall<ProxiedCall> call, ContentCoding coding, int maxToken)
    implements Upstream.Reader {

  @Override
  public void read(Upstream.Reply reply) throws IOException, SoapFault {
    if (reply.status() / 100 != 2) {
      reply.passTo(response);
      return;
    }
    if (reply.peek(1).length == 0) {
      // The service of a one-way operation may not even have begun its work.
      throw SoapFault.receiver(
          "there was no reply; a transaction's operations are request-response");
    }
    MediaType type = reply.soapType();
    ReplyCheck check = new ReplyCheck(maxToken);
    DelayedTee passed = new DelayedTee(reply.body(), () -> begin(reply, check));
    try (InputStream decoded = coding.decode(passed, reply.headers())) {
      check.read(decoded, type);
    }
    passed.finish();
    response.flushBuffer();
    if (!check.fault()) {
      call.replied();
    }
  }

  private OutputStream begin(Upstream.Reply reply, ReplyCheck check) throws IOException {
    try {
      if (!check.fault()) {
        call.succeed();
      }
    } catch (CallException e) {
      throw new IOException(e.reason(), e);
    }
    return reply.begin(response);
  }
}
