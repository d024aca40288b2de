package org.bftdc.internal.spring;

import java.io.IOException;
import java.net.URI;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.bftdc.internal.jta.JtaManager;
import org.bftdc.internal.jta.JtaTransaction;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.rest.RestCaller;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.config.PeerUrls;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.springframework.http.HttpHeaders;
import org.springframework.http.client.ClientHttpRequestInterceptor;
import org.springframework.http.client.ClientHttpResponse;

/** Carries the thread's transaction on calls to peers. If one fails, the transaction aborts. */
final class PeerCalls {

  private static final int MAX_WARNED = 256;

  /** Sends an OPTIONS request, and gives the reader its open response. */
  interface Prober {
    void send(URI target, Map<String, String> headers, Reader reader) throws IOException;
  }

  /** Reads a response whole, and closes it. */
  interface Reader {
    ClientHttpResponse read(ClientHttpResponse response) throws IOException;
  }

  private final JtaManager manager;
  private final RestCaller caller;
  private final Deadlines deadlines;

  /** The origins that have been warned of. */
  private final Set<String> warned = new HashSet<>();

  PeerCalls(JtaManager manager, RestCaller caller, Deadlines deadlines) {
    this.manager = manager;
    this.caller = caller;
    this.deadlines = deadlines;
  }

  ClientHttpRequestInterceptor interceptor(Prober prober) {
    return (request, body, execution) -> {
      JtaTransaction transaction = manager.getTransaction();
      if (transaction == null) {
        return execution.execute(request, body);
      }
      URI target = request.getURI();
      PeerUrls.Peer peer = caller.peerAt(target).orElse(null);
      if (peer == null) {
        warnOnce(RestCaller.origin(target));
        return execution.execute(request, body);
      }
      try {
        String type = request.getHeaders().getFirst(HttpHeaders.CONTENT_TYPE);
        return caller.call(
            transaction::call,
            transaction.remaining(),
            peer,
            new RestCaller.Request(request.getMethod().name(), target, type, body),
            (headers, timeout, maxBytes) ->
                new TimedExchange(deadlines, timeout, maxBytes)
                    .run(reader -> prober.send(target, headers, reader)),
            (headers, timeout, maxBytes) -> {
              headers.forEach(request.getHeaders()::set);
              return new TimedExchange(deadlines, timeout, maxBytes)
                  .run(reader -> reader.read(execution.execute(request, body)));
            });
      } catch (CallException | IOException | RuntimeException e) {

        String why =
            "the call to " + Text.line(RestCaller.address(target)) + " failed: " + Errors.cause(e);
        transaction.markRollbackOnly(why);
        if (e instanceof RuntimeException own) {
          throw own;
        }
        throw e instanceof IOException own ? own : new IOException(why);
      }
    };
  }

  /** Names the origin alone, since a path or a query may hold a secret. */
  private synchronized void warnOnce(String origin) {
    if (warned.size() < MAX_WARNED && warned.add(origin)) {
      Log.of(PeerCalls.class)
          .warn(
              "a call to {} is under no URL of bftdc.peers, so it runs outside its transaction, and"
                  + " a rollback will not undo it; {}",
              Text.line(origin),
              warned.size() < MAX_WARNED
                  ? "this is said once for each origin"
                  : "no further origin will be named");
    }
  }

  /** For a client that has lost the interceptor: the peer would commit the work by itself. */
  void refuseInTransaction(URI target) {
    JtaTransaction transaction = manager.getTransaction();
    if (transaction != null && caller.peerAt(target).isPresent()) {
      String why =
          "setInterceptors has removed bftdc's from the RestTemplate that calls "
              + Text.line(RestCaller.address(target))
              + "; use getInterceptors().add instead";
      transaction.markRollbackOnly(why);
      throw new IllegalStateException(why);
    }
  }
}
