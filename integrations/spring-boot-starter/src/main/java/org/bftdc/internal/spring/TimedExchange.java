package org.bftdc.internal.spring;

import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.rest.RestCaller;
import org.bftdc.internal.rest.RestHeaders;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.log.Log;
import org.bftdc.internal.runtime.loop.Deadlines;
import org.bftdc.internal.runtime.loop.Threads;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.client.ClientHttpResponse;

/**
 * One HTTP exchange through the application's client, read whole within a time and a size. When it
 * is late its thread is interrupted and its stream is closed, which is all that clients offer.
 */
final class TimedExchange {
  /** Sends the request. */
  interface Sender {
    void send(PeerCalls.Reader reader) throws IOException;
  }

  /** A response that is in memory. */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  record Reply(
      HttpStatusCode getStatusCode, String getStatusText, HttpHeaders getHeaders, byte[] bytes)
      implements ClientHttpResponse, RestCaller.Reply {
    @Override
    public int status() {
      return getStatusCode.value();
    }

    @Override
    public @Nullable String get(String name) {
      List<String> values = new ArrayList<>();
      getHeaders.forEach(
          (key, each) -> {
            if (key.equalsIgnoreCase(name)) {
              values.addAll(each);
            }
          });
      return values.isEmpty() ? null : String.join(", ", values);
    }

    @Override
    public InputStream getBody() {
      return new ByteArrayInputStream(bytes);
    }

    @Override
    public void close() {}
  }

  private final Thread caller = Thread.currentThread();
  private final Duration timeout;
  private final int maxBytes;
  private final Deadlines.Deadline deadline;
  private @Nullable InputStream stream;
  private @Nullable Reply reply;
  private boolean over;
  private boolean late;

  TimedExchange(Deadlines deadlines, Duration timeout, int maxBytes) {
    this.timeout = timeout;
    this.maxBytes = maxBytes;
    this.deadline = deadlines.after(timeout, this::cutOff);
  }

  Reply run(Sender sender) throws IOException {
    try {
      sender.send(this::read);
      return requireNonNull(reply);
    } catch (IOException | RuntimeException e) {
      if (deadline.passed()) {
        throw new InterruptedIOException("there was no reply within " + timeout.toMillis() + " ms");
      }
      // RestClient wraps what a probe's client throws, and will do so again.
      if (e instanceof RuntimeException && e.getCause() instanceof IOException cause) {
        throw cause;
      }
      throw e;
    } finally {
      close();
    }
  }

  private ClientHttpResponse read(ClientHttpResponse response) throws IOException {
    InputStream body = open(response);
    try {
      byte[] bytes = body.readNBytes(maxBytes + 1);
      if (bytes.length > maxBytes) {
        throw new IOException(RestHeaders.tooLarge("reply", maxBytes));
      }
      Reply whole =
          new Reply(
              response.getStatusCode(), response.getStatusText(), response.getHeaders(), bytes);
      response.close();
      reply = whole;
      return whole;
    } catch (IOException | RuntimeException e) {
      drop(body);
      throw e;
    }
  }

  private InputStream open(ClientHttpResponse response) throws IOException {
    InputStream body = response.getBody();
    synchronized (this) {
      stream = body;
      if (late) {
        drop(body);
      }
    }
    return body;
  }

  private synchronized void cutOff() {
    if (!over) {
      late = true;
      caller.interrupt();
      if (stream != null) {
        drop(stream);
      }
    }
  }

  /** Some clients read a stream to its end when it is closed. */
  private static void drop(InputStream body) {
    Threads.named("drop-reply")
        .newThread(
            () -> {
              try {
                body.close();
              } catch (IOException e) {
                Log.of(TimedExchange.class).debug("while dropping a reply: {}", Errors.cause(e));
              }
            })
        .start();
  }

  private synchronized void close() {
    deadline.close();
    if (!over && late) {
      // The interrupt was meant for the client alone.
      Thread.interrupted();
    }
    over = true;
  }
}
