package org.bftdc.internal.jaxws;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.jws.WebService;
import jakarta.xml.ws.AsyncHandler;
import java.util.concurrent.Future;
import org.apache.axis2.client.ServiceClient;
import org.apache.cxf.annotations.UseAsyncMethod;
import org.apache.cxf.jaxws.ServerAsyncResponse;
import org.bftdc.initiator.Transaction;
import org.junit.jupiter.api.Test;

class CxfServiceTest extends CallRules {
  @Override
  JaxWs stack() {
    return JaxWs.CXF;
  }

  /** Would give its thread back to the container in the middle of a call. */
  @WebService(
      endpointInterface = "org.bftdc.internal.jaxws.Ledger",
      targetNamespace = Ledger.NAMESPACE)
  public static class Suspending extends LedgerService {
    @Override
    @UseAsyncMethod
    public String post(String entry, String then) throws RefusedException {
      return super.post(entry, then);
    }

    public Future<?> postAsync(String entry, String then, AsyncHandler<Object> reply) {
      ServerAsyncResponse<Object> response = new ServerAsyncResponse<>();
      response.exception(new IllegalStateException("the call was suspended"));
      new Thread(() -> reply.handleResponse(response)).start();
      return response;
    }
  }

  @Test
  void aCallIsNotSuspendedWithItsTransactionLeftOnTheThread() throws Exception {
    ServiceClient client = Axis2Ledger.client(publish("/suspending", new Suspending()));
    try (Transaction transaction = companies.begin()) {
      assertThat(client.sendReceive(Axis2Ledger.post("whole", "ok")).getFirstElement().getText())
          .isEqualTo("ok");
      transaction.commit();
    }
  }
}
