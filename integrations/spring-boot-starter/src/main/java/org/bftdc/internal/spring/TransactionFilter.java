package org.bftdc.internal.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Collections;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Supplier;
import org.bftdc.internal.participant.core.Call;
import org.bftdc.internal.rest.HttpMessage;
import org.bftdc.internal.rest.RestHeaders;
import org.bftdc.internal.rest.RestInbound;
import org.bftdc.internal.runtime.call.CallException;
import org.bftdc.internal.runtime.call.CallResult;
import org.bftdc.internal.runtime.call.CallSource;
import org.bftdc.internal.runtime.call.CurrentTransaction;
import org.bftdc.internal.runtime.call.Downstream;
import org.bftdc.internal.runtime.log.Log;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/**
 * Joins a caller's transaction for the time of a request, and signs the reply. A request with none
 * passes untouched. Map it to error dispatches too, so that an error page is signed as well.
 */
final class TransactionFilter implements Filter {
  static final String NOT_ASYNCHRONOUS =
      "a call in a transaction must be answered by its own thread, and cannot be streamed";
  private static final Logger LOG = Log.of(TransactionFilter.class);
  private static final String PENDING = TransactionFilter.class.getName() + ".pending";

  /** Where Spring MVC leaves an exception that it has turned into a reply. */
  private static final String HANDLED =
      "org.springframework.web.servlet.DispatcherServlet.EXCEPTION";

  /** A call that has ended, and whose reply is the container's error page. */
  private record Pending(RestInbound call, CallResult result) {}

  /** The web server asks for its filters before the node may start. */
  private final Supplier<ApplicationNode> node;

  TransactionFilter(Supplier<ApplicationNode> node) {
    this.node = node;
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
      reply(pending.call(), response, page.body(), pending.result());
    } else if (request.getDispatcherType() != DispatcherType.REQUEST
        || !RestInbound.isCall(message(request))) {
      chain.doFilter(request, response);
    } else {
      try (RestInbound call =
          RestInbound.open(node.get().context(), node.get().receiver(), message(request))) {
        admit(call, request, response, chain);
      } catch (CallException e) {
        refuse(response, e.kind() == CallException.Kind.FAILED ? 503 : 403, e.reason());
      }
    }
  }

  private static HttpMessage message(HttpServletRequest request) {
    return name ->
        switch (name) {
          case "@method" -> request.getMethod();
          case "@path" -> pathAsSent(request);
          case "@query" -> "?" + Objects.toString(request.getQueryString(), "");
          default ->
              request.getHeader(name) == null
                  ? null
                  : String.join(", ", Collections.list(request.getHeaders(name)));
        };
  }

  /**
   * Spring's ForwardedHeaderFilter puts the unsigned X-Forwarded-Prefix before the path, and routes
   * by the rest. A signature for /a/b would then pass for a request that reaches /b.
   */
  private static String pathAsSent(HttpServletRequest request) {
    return request instanceof ServletRequestWrapper wrapper
            && wrapper.getRequest() instanceof HttpServletRequest inner
        ? pathAsSent(inner)
        : request.getRequestURI();
  }

  private int maxBytes() {
    return node.get().context().config().maxMessageBytes();
  }

  private void admit(
      RestInbound call, HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException, CallException {
    if (call.isProbe()) {
      response.setStatus(HttpServletResponse.SC_NO_CONTENT);
      reply(call, response, new byte[0], CallResult.success(Downstream.NONE));
      return;
    }
    if (hasType(request, "multipart/")) {
      refuse(response, 415, "a call in a transaction cannot have a multipart body");
      return;
    }
    byte[] body = call.read(request.getInputStream()).orElse(null);
    if (body == null) {
      refuse(response, 413, RestHeaders.tooLarge("request", maxBytes()));
      return;
    }
    Call work = call.join(body);
    CallSource earlier = CurrentTransaction.swap(work);
    try {
      // Puts the transaction's id into the log.
      node.get().service().manager().getTransaction();
      serve(call, new BufferedRequest(request, body, work::abort), response, chain);
    } finally {
      CurrentTransaction.swap(earlier);
    }
  }

  private static void refuse(HttpServletResponse response, int status, String reason)
      throws IOException {
    LOG.debug("refused a call: {}", reason);
    RestHeaders.refusal(reason).forEach(response::setHeader);
    response.getOutputStream().write(text(response, status, "the call is refused: " + reason));
  }

  private static byte[] text(HttpServletResponse response, int status, String text) {
    response.setStatus(status);
    response.setContentType("text/plain;charset=UTF-8");
    response.setHeader("X-Content-Type-Options", "nosniff");
    return (text + "\n").getBytes(UTF_8);
  }

  private void serve(
      RestInbound call, HttpServletRequest request, HttpServletResponse response, FilterChain chain)
      throws IOException, ServletException {
    BufferedResponse buffered = new BufferedResponse(response, maxBytes());
    String tooLarge = RestHeaders.tooLarge("reply", maxBytes());
    CallResult result;
    try {
      chain.doFilter(request, buffered);
    } catch (IOException | ServletException | RuntimeException | Error e) {
      result = call.fail(buffered.tooLarge() ? tooLarge : threw(e));
      request.setAttribute(PENDING, new Pending(call, withCause(result, e)));
      throw e;
    }
    try {
      if (buffered.tooLarge()) {
        throw CallException.failed(tooLarge);
      }
      result = withCause(call.finish(buffered.getStatus()), request.getAttribute(HANDLED));
    } catch (CallException e) {
      result = call.fail(e.reason());
      response.reset();
      reply(call, response, text(response, 500, e.reason()), result);
      return;
    }
    if (buffered.leftToErrorPage()) {
      request.setAttribute(PENDING, new Pending(call, result));
      response.sendError(buffered.getStatus(), buffered.errorMessage());
    } else {
      reply(call, response, buffered.body(), result);
    }
    call.replied();
  }

  private static void reply(
      RestInbound call, HttpServletResponse response, byte[] content, CallResult result)
      throws IOException {
    RestInbound.SignedReply signed =
        call.sign(response.getStatus(), response.getContentType(), content, result);
    signed.headers().forEach(response::setHeader);
    if (signed.body().length > 0) {
      response.getOutputStream().write(signed.body());
    }
    response.flushBuffer();
  }

  /** The class alone, since a message may hold what the caller should not see. */
  private static String threw(Throwable e) {
    Throwable own = e instanceof ServletException && e.getCause() != null ? e.getCause() : e;
    return "the service threw " + own.getClass().getName();
  }

  private static CallResult withCause(CallResult result, @Nullable Object thrown) {
    String why = result.aborted();
    return why != null && thrown instanceof Throwable e && !why.equals(threw(e))
        ? CallResult.failure(result.downstream(), why + "; " + threw(e))
        : result;
  }
}
