package peer;

import com.arjuna.mw.wst11.TransactionManagerFactory;
import com.arjuna.mw.wst11.UserTransaction;
import com.arjuna.mw.wst11.UserTransactionFactory;
import com.arjuna.wst.SystemException;
import com.arjuna.wst.TransactionRolledBackException;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.WebServiceException;
import jakarta.xml.ws.soap.SOAPBinding;
import java.io.IOException;
import java.io.StringReader;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.xml.namespace.QName;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;

/**
 * Runs one transaction per GET: begin, call each {@code service} in turn, then commit or roll back.
 * WildFly's default context propagation puts the CoordinationContext header on the calls.
 */
@WebServlet("/run")
public class Initiator extends HttpServlet {
  private static final long serialVersionUID = 1L;
  private static final Map<String, Work> PORTS = new ConcurrentHashMap<>();

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    response.setContentType("text/plain");
    UserTransaction transaction = UserTransactionFactory.userTransaction();
    String id = "none";
    String outcome;
    try {
      String end = parameter(request, "end", 0, "commit");
      if (!end.equals("commit") && !end.equals("rollback")) {
        throw new IllegalArgumentException("end must be commit or rollback");
      }
      transaction.begin(Integer.parseInt(parameter(request, "expires", 0, "0")));
      id = transaction.transactionIdentifier();
      try {
        callServices(request);
      } catch (WebServiceException e) {
        transaction.rollback();
        throw e;
      }
      if (end.equals("commit")) {
        transaction.commit();
        outcome = "committed";
      } else {
        transaction.rollback();
        outcome = "rolledback";
      }
    } catch (TransactionRolledBackException e) {
      outcome = "aborted";
    } catch (Exception e) {
      response.setStatus(HttpServletResponse.SC_INTERNAL_SERVER_ERROR);
      outcome = "error\ncause=" + e;
    } finally {
      detachFromThread();
    }
    response.getWriter().printf("outcome=%s%ntransaction=%s%n", outcome, id);
  }

  private static void callServices(HttpServletRequest request) {
    String[] services = request.getParameterValues("service");
    for (int i = 0; services != null && i < services.length; i++) {
      port(services[i])
          .work(
              parameter(request, "vote", i, "prepared"),
              parameter(request, "protocol", i, "durable"),
              parameter(request, "next", i, ""));
    }
    if (request.getParameter("post") != null) {
      post(request.getParameter("post"), request.getParameter("body"));
    }
  }

  /** Calls a service that has no Java interface here. */
  private static void post(String url, String body) {
    QName portName = new QName(Work.NAMESPACE, "AnyPort");
    Service service = Service.create(new QName(Work.NAMESPACE, "AnyService"));
    service.addPort(portName, SOAPBinding.SOAP11HTTP_BINDING, url);
    service
        .createDispatch(portName, Source.class, Service.Mode.PAYLOAD)
        .invoke(new StreamSource(new StringReader(body)));
  }

  static Work port(String url) {
    return PORTS.computeIfAbsent(url, Initiator::newPort);
  }

  /** The value for the index-th service; the last value given stands for all later ones. */
  private static String parameter(
      HttpServletRequest request, String name, int index, String fallback) {
    String[] values = request.getParameterValues(name);
    return values == null ? fallback : values[Math.min(index, values.length - 1)];
  }

  private static Work newPort(String url) {
    QName portName = new QName(Work.NAMESPACE, "WorkPort");
    Service service = Service.create(new QName(Work.NAMESPACE, "WorkService"));
    service.addPort(portName, SOAPBinding.SOAP11HTTP_BINDING, url);
    Work port = service.getPort(portName, Work.class);
    ((BindingProvider) port)
        .getRequestContext()
        .put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, url);
    return port;
  }

  /**
   * A failed begin can leave its context on this pooled thread, which would break the next request.
   */
  private void detachFromThread() {
    try {
      TransactionManagerFactory.transactionManager().suspend();
    } catch (SystemException e) {
      log("cannot detach the transaction", e);
    }
  }
}
