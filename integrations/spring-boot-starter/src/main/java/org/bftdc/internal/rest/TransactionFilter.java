package org.bftdc.internal.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.bftdc.internal.jta.TransactionService;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.participant.ApplicationCalls;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.participant.core.CallReceiver;
import org.bftdc.internal.rest.RestHeaders.Result;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Joins a caller's transaction for the time of a request, and signs the reply. A request with none
 * passes untouched. Map it to error dispatches too, so that an error page is signed as well.
 */
public final class TransactionFilter implements Filter {
  static final String NOT_ASYNCHRONOUS =
      "a call in a transaction must be answered by its own thread, and cannot be streamed";
  private static final Logger LOG = Log.of(TransactionFilter.class);
  private static final String PENDING = TransactionFilter.class.getName() + ".pending";
  private static final ContextXml.Downstream NOTHING = new ContextXml.Downstream(List.of(), true);

  /** Where Spring MVC leaves an exception that it has turned into a reply. */
  private static final String HANDLED =
      "org.springframework.web.servlet.DispatcherServlet.EXCEPTION";

  /** A call that has ended, and whose reply is the container's error page. */
  private record Pending(ServedRequest served, Result result) {}

  private final Supplier<TransactionService> transactions;

  public TransactionFilter(Supplier<TransactionService> transactions) {
    this.transactions = transactions;
  }

  /** The error for a body that is past the limit. */
  public static String tooLarge(String what, int maxBytes) {
    return "a " + what + " in a transaction may have " + (maxBytes >> 10) + " KB (max-message-kb)";
  }

  static boolean hasType(HttpServletRequest request, String prefix) {
    return Objects.toString(request.getContentType(), "")
        .toLowerCase(Locale.ROOT)
        .startsWith(prefix);
  }

  @Override
  public void doFilter(ServletRequest in, ServletResponse out, FilterChain chain)
      throws IOException, ServletException {
    HttpServletRequest request = (HttpServletRequest) in;
    HttpServletResponse response = (HttpServletResponse) out;
    if (request.getAttribute(PENDING) instanceof Pending pending) {
      request.removeAttribute(PENDING);
      BufferedResponse page = new BufferedResponse(response, maxBytes());
      chain.doFilter(request, page);
      pending.served().reply(response, page.body(), pending.result());
    } else if (request.getDispatcherType() != DispatcherType.REQUEST
        || Stream.of(RestHeaders.TO, RestHeaders.CALL, RestHeaders.CONTEXT)
            .allMatch(name -> request.getHeader(name) == null)) {
      chain.doFilter(request, response);
    } else {
      try {
        admit(request, response, chain);
      } catch (SoapFault e) {
        refuse(response, e.code().equals(SoapFault.RECEIVER) ? 503 : 403, e.reason());
      }
    }
  }

  private int maxBytes() {
    return transactions.get().host().config().maxMessageBytes();
  }

  private void admit(HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException, SoapFault {
    Host host = transactions.get().host();
    ServedRequest served = new ServedRequest(host, request);
    if (transactions.get().participant().isEmpty()) {
      throw SoapFault.sender(host.name() + " lacks the role participant in the group file");
    }
    ApplicationCalls calls = ApplicationCalls.of(host);
    calls.checkOpen();
    if (served.isProbe()) {
      response.setStatus(HttpServletResponse.SC_NO_CONTENT);
      served.reply(response, new byte[0], new Result(NOTHING, null));
      return;
    }
    if (hasType(request, "multipart/")) {
      refuse(response, 415, "a call in a transaction cannot have a multipart body");
      return;
    }
    CallReceiver receiver = calls.receiver();
    receiver.enter(served.signer());
    try {
      byte[] body = request.getInputStream().readNBytes(maxBytes() + 1);
      if (body.length > maxBytes()) {
        refuse(response, 413, tooLarge("request", maxBytes()));
      } else {
        serve(served, served.join(receiver, body), request, body, response, chain);
      }
    } finally {
      receiver.leave(served.signer());
    }
  }

  private static void refuse(HttpServletResponse response, int status, String reason)
      throws IOException {
    LOG.debug("refused a call: {}", reason);
    response.setHeader(RestHeaders.REFUSED, RestHeaders.ascii(reason));
    response.getOutputStream().write(text(response, status, "the call is refused: " + reason));
  }

  private static byte[] text(HttpServletResponse response, int status, String text) {
    response.setStatus(status);
    response.setContentType("text/plain;charset=UTF-8");
    response.setHeader("X-Content-Type-Options", "nosniff");
    return (text + "\n").getBytes(UTF_8);
  }

  private void serve(
      ServedRequest served,
      Call call,
      HttpServletRequest request,
      byte[] body,
      HttpServletResponse response,
      FilterChain chain)
      throws IOException, ServletException {
    BufferedResponse buffered = new BufferedResponse(response, maxBytes());
    CallSource earlier = CurrentTransaction.swap(call);
    try {
      // Puts the transaction's id into the log.
      transactions.get().manager().getTransaction();
      try {
        chain.doFilter(new BufferedRequest(request, body, call::abort), buffered);
      } catch (IOException | ServletException | RuntimeException | Error e) {
        String why = buffered.tooLarge() ? tooLarge("reply", maxBytes()) : threw(e);
        request.setAttribute(PENDING, new Pending(served, withCause(fail(call, why), e)));
        throw e;
      }
      answer(served, call, request, buffered, response);
    } finally {
      CurrentTransaction.swap(earlier);
      call.close();
    }
  }

  private void answer(
      ServedRequest served,
      Call call,
      HttpServletRequest request,
      BufferedResponse buffered,
      HttpServletResponse response)
      throws IOException {
    Result result;
    try {
      result = withCause(finish(call, buffered), request.getAttribute(HANDLED));
    } catch (SoapFault e) {
      result = fail(call, e.reason());
      response.reset();
      served.reply(response, text(response, 500, e.reason()), result);
      return;
    }
    if (buffered.leftToErrorPage()) {
      request.setAttribute(PENDING, new Pending(served, result));
      response.sendError(buffered.getStatus(), buffered.errorMessage());
    } else {
      served.reply(response, buffered.body(), result);
    }
    if (result.aborted() == null) {
      call.replied();
    }
  }

  /**
   * Ends the call's work. An answer such as 404 leaves the transaction free to go on, unless the
   * call has written.
   *
   * @throws SoapFault if the service's own reply may not go out
   */
  private Result finish(Call call, BufferedResponse buffered) throws SoapFault {
    int status = buffered.getStatus();
    if (buffered.tooLarge()) {
      throw SoapFault.receiver(tooLarge("reply", maxBytes()));
    } else if (status / 100 == 3 && status != HttpServletResponse.SC_NOT_MODIFIED) {
      throw SoapFault.receiver("a call in a transaction cannot be redirected");
    } else if (status >= 500 || call.doom().isPresent()) {
      return fail(call, "the service answered " + status);
    }
    ContextXml.Downstream downstream = call.succeed();
    return call.doom().isPresent() || (status >= 400 && call.wrote())
        ? fail(call, "the service answered " + status + " after it had done work")
        : new Result(downstream, null);
  }

  /** The class alone, since a message may hold what the caller should not see. */
  private static String threw(Throwable e) {
    Throwable own = e instanceof ServletException && e.getCause() != null ? e.getCause() : e;
    return "the service threw " + own.getClass().getName();
  }

  private static Result withCause(Result result, @Nullable Object thrown) {
    String why = result.aborted();
    return why != null && thrown instanceof Throwable e && !why.equals(threw(e))
        ? new Result(result.downstream(), why + "; " + threw(e))
        : result;
  }

  private static Result fail(Call call, String why) {
    String first = call.doom().orElse(why);
    call.abort(first);
    return new Result(call.fail(), first);
  }
}
