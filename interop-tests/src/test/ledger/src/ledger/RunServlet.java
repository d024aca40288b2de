package ledger;

import jakarta.annotation.Resource;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.transaction.Status;
import jakarta.transaction.UserTransaction;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Service;
import java.io.IOException;
import java.net.URL;
import javax.xml.namespace.QName;

/**
 * run?key=K[&key=K2][&mode=M][&service=URL][&end=rollback]: one transaction, one call for each key.
 * With like=URL, the client is made from that service's WSDL, and calls the address in it.
 */
@WebServlet("/run")
public class RunServlet extends HttpServlet {
  @Resource private UserTransaction transaction;

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response) throws IOException {
    String own = "http://127.0.0.1:" + request.getLocalPort() + "/ledger/LedgerService";
    String like = nth(request, "like", 0, own);
    QName name = new QName("urn:ledger", like.substring(like.lastIndexOf('/') + 1));
    Service service = Service.create(new URL(like + "?wsdl"), name);
    String[] keys = request.getParameterValues("key");
    String outcome;
    try {
      transaction.begin();
      try {
        for (int i = 0; i < keys.length; i++) {
          Ledger ledger =
              service.getPort(Ledger.class, LedgerService.clientFeatures(name.getLocalPart()));
          String address = nth(request, "service", i, like.equals(own) ? own : null);
          if (address != null) {
            ((BindingProvider) ledger)
                .getRequestContext()
                .put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, address);
          }
          ledger.write(keys[i], nth(request, "mode", i, "ok"));
        }
        if ("rollback".equals(request.getParameter("end"))) {
          transaction.rollback();
          outcome = "rolledback";
        } else {
          transaction.commit();
          outcome = "committed";
        }
      } finally {
        if (transaction.getStatus() != Status.STATUS_NO_TRANSACTION) {
          transaction.rollback();
        }
      }
    } catch (Exception e) {
      outcome = "failed";
      for (Throwable cause = e; cause != null; cause = cause.getCause()) {
        outcome += " | " + cause;
      }
    }
    response.getWriter().println(outcome);
  }

  private static String nth(HttpServletRequest request, String name, int i, String fallback) {
    String[] values = request.getParameterValues(name);
    return values == null ? fallback : values[Math.min(i, values.length - 1)];
  }
}
