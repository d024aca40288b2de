package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.zip.GZIPOutputStream;
import org.bftdc.internal.wsdl.Soap;

/** A service of a {@link StockStack} that takes and gives any bytes, and enlists in any context. */
final class ProxiedServer {
  static final String PATH = "/any";

  private static final Pattern CONTEXT =
      Pattern.compile("<wscoor:CoordinationContext.*</wscoor:CoordinationContext>");

  /** A body, with its headers as names and values in turn. */
  record Message(byte[] body, String... headers) {
    Message gzipped() throws IOException {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      try (OutputStream out = new GZIPOutputStream(bytes)) {
        out.write(body);
      }
      return new Message(bytes.toByteArray(), headers).with("Content-Encoding", "gzip");
    }

    Message with(String name, String value) {
      String[] more = Arrays.copyOf(headers, headers.length + 2);
      more[headers.length] = name;
      more[headers.length + 1] = value;
      return new Message(body, more);
    }

    Message cut(int bytes) {
      return new Message(Arrays.copyOf(body, body.length - bytes), headers);
    }
  }

  /** A request that arrived whole. */
  record Request(Headers headers, byte[] body) {}

  final BlockingQueue<Request> requests = new LinkedBlockingQueue<>();
  final BlockingQueue<Party> branches = new LinkedBlockingQueue<>();
  final BlockingQueue<IOException> brokenOff = new LinkedBlockingQueue<>();
  volatile int status;
  volatile Message reply;

  private final StockStack stack;

  ProxiedServer(StockStack stack) {
    this.stack = stack;
    stack.mount(PATH, this::serve);
  }

  /** The context that the proxy has put into a call of any form. */
  static Optional<String> contextIn(String call) {
    return CONTEXT.matcher(call.replace("\0", "")).results().findFirst().map(MatchResult::group);
  }

  /** Registers as soon as the context has come, as a server that streams does. */
  void enlist(byte[] start) throws Exception {
    Optional<String> context = contextIn(new String(start, ISO_8859_1));
    if (context.isPresent()) {
      branches.add(stack.party(Soap.V11).register(context.get(), "Durable2PC"));
    }
  }

  private void serve(HttpExchange exchange) throws Exception {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    try {
      body.write(exchange.getRequestBody().readNBytes(8192));
      enlist(body.toByteArray());
      exchange.getRequestBody().transferTo(body);
    } catch (IOException e) {
      brokenOff.add(e);
      return;
    }
    requests.add(new Request(exchange.getRequestHeaders(), body.toByteArray()));
    try {
      StockStack.respond(exchange, status, reply.body(), reply.headers());
    } catch (IOException e) {
      // The proxy hangs up on a reply that it refuses.
      exchange.close();
    }
  }
}
