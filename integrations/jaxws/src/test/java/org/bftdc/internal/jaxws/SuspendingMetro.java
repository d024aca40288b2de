package org.bftdc.internal.jaxws;

import com.sun.xml.ws.api.BindingID;
import com.sun.xml.ws.api.WSBinding;
import com.sun.xml.ws.api.server.AsyncProvider;
import com.sun.xml.ws.api.server.AsyncProviderCallback;
import com.sun.xml.ws.api.server.InstanceResolver;
import com.sun.xml.ws.api.server.WSEndpoint;
import com.sun.xml.ws.transport.http.servlet.ServletAdapter;
import com.sun.xml.ws.transport.http.servlet.ServletAdapterList;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.xml.ws.WebServiceContext;
import jakarta.xml.ws.WebServiceProvider;
import java.io.IOException;
import java.io.StringReader;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import javax.xml.transform.Source;
import javax.xml.transform.stream.StreamSource;
import org.bftdc.jaxws.TransactionHandler;
import org.bftdc.participant.Work;
import org.xml.sax.EntityResolver;

/** Metro in a container that can suspend a request, with a service that answers later. */
final class SuspendingMetro extends HttpServlet {
  private static final long serialVersionUID = 1L;

  /** Whether the container got its thread back with a call's work on it. */
  final transient CompletableFuture<Boolean> leftWork = new CompletableFuture<>();

  private final transient TransactionHandler handler;

  /** Answers once the container has its thread back. */
  @WebServiceProvider(targetNamespace = Ledger.NAMESPACE, serviceName = "Later", portName = "Later")
  public class Later implements AsyncProvider<Source> {
    @Override
    public void invoke(
        Source call, AsyncProviderCallback<Source> reply, WebServiceContext context) {
      leftWork.thenRunAsync(() -> reply.send(new StreamSource(new StringReader("<done/>"))));
    }
  }

  SuspendingMetro(TransactionHandler handler) {
    this.handler = handler;
  }

  @Override
  protected void doPost(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    WSBinding binding = BindingID.SOAP11_HTTP.createBinding();
    binding.setHandlerChain(List.of(handler));
    WSEndpoint<Later> endpoint =
        WSEndpoint.create(
            Later.class,
            false,
            InstanceResolver.createSingleton(new Later()).createInvoker(),
            null,
            null,
            null,
            binding,
            null,
            null,
            (EntityResolver) null,
            true);
    ServletAdapter adapter =
        new ServletAdapterList(getServletContext()).createAdapter("later", "/later", endpoint);
    adapter.invokeAsync(getServletContext(), request, response, () -> {});
    leftWork.complete(Work.find().isPresent());
  }
}
