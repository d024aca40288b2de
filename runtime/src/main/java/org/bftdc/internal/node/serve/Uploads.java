package org.bftdc.internal.node.serve;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Semaphore;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.send.Bodies;
import org.jspecify.annotations.Nullable;

/**
 * Reads request bodies so that slow or huge ones cannot take all the threads or the heap. A few
 * small ones are read on their own threads, which is quickest. The rest are read as their bytes
 * come, and the oldest of them make room for new ones.
 */
final class Uploads {
  private static final Duration MAX_TIME = Duration.ofSeconds(10);
  private static final int MAX_WAITING = 512;

  private static final int MAX_BLOCKING = 32;
  private static final int SMALL = 64 << 10;
  private static final long LEAST_BUDGET = 24 << 20;
  private static final String ATTRIBUTE = Uploads.class.getName();

  private final int maxBytes;
  private final long budget;
  private final Semaphore blocking = new Semaphore(MAX_BLOCKING);
  private final Set<Upload> arriving = new LinkedHashSet<>();
  private long held;

  Uploads(int maxBytes) {
    this.maxBytes = maxBytes;
    this.budget = Math.max(LEAST_BUDGET, 4L * maxBytes);
  }

  /** The body; or null, and then the container brings the request again when it has all come. */
  byte @Nullable [] read(HttpServletRequest request) throws IOException {
    if (request.getAttribute(ATTRIBUTE) instanceof Upload upload) {
      return upload.result();
    }
    long declared = request.getContentLengthLong();
    if (declared > maxBytes || !request.isAsyncSupported()) {
      return readHere(request);
    }
    if (declared >= 0 && declared <= SMALL && blocking.tryAcquire()) {
      try {
        return readHere(request);
      } finally {
        blocking.release();
      }
    }
    new Upload(request).start();
    return null;
  }

  private byte[] readHere(HttpServletRequest request) throws IOException {
    try {
      return Bodies.read(
          request.getInputStream(),
          request.getContentLengthLong(),
          maxBytes,
          System.nanoTime() + MAX_TIME.toNanos());
    } catch (Bodies.TooLargeException e) {
      throw RefusedException.tooLarge(Errors.cause(e));
    } catch (SocketTimeoutException e) {
      throw RefusedException.tooSlow();
    }
  }

  private void makeRoom() {
    for (Upload oldest = surplus(); oldest != null; oldest = surplus()) {
      oldest.end(
          RefusedException.busy(
              "too many large or slow messages are arriving, and this was the oldest"));
    }
  }

  private synchronized @Nullable Upload surplus() {
    return (arriving.size() > MAX_WAITING || held > budget) && !arriving.isEmpty()
        ? arriving.iterator().next()
        : null;
  }

  /** One body on its way. Its fields are guarded by the lock of the {@link Uploads}. */
  private final class Upload implements ReadListener, AsyncListener {
    private final ServletInputStream in;
    private final AsyncContext context;
    private final List<byte[]> chunks = new ArrayList<>();
    private int size;
    private @Nullable IOException failure;

    Upload(HttpServletRequest request) throws IOException {
      in = request.getInputStream();
      context = request.startAsync();
    }

    void start() {
      context.getRequest().setAttribute(ATTRIBUTE, this);
      context.setTimeout(MAX_TIME.toMillis());
      context.addListener(this);
      in.setReadListener(this);
      synchronized (Uploads.this) {
        arriving.add(this);
      }
      makeRoom();
    }

    @Override
    public void onDataAvailable() throws IOException {
      byte[] buffer = new byte[16 << 10];
      for (int count; in.isReady() && (count = in.read(buffer)) >= 0; ) {
        if (!add(Arrays.copyOf(buffer, count))) {
          end(RefusedException.tooLarge(Errors.cause(new Bodies.TooLargeException(maxBytes))));
          return;
        }
        makeRoom();
      }
    }

    private boolean add(byte[] chunk) {
      synchronized (Uploads.this) {
        if (!arriving.contains(this) || chunk.length > maxBytes - size) {
          return false;
        }
        chunks.add(chunk);
        size += chunk.length;
        held += chunk.length;
        return true;
      }
    }

    /** Only the first ending counts. */
    void end(@Nullable IOException cause) {
      synchronized (Uploads.this) {
        if (!arriving.remove(this)) {
          return;
        }
        failure = cause;
        if (cause != null) {
          release();
        }
      }
      try {
        context.dispatch();
      } catch (RuntimeException e) {
        // The connection has gone meanwhile. This thread may be serving another, which must go on.
        release();
      }
    }

    byte[] result() throws IOException {
      synchronized (Uploads.this) {
        if (failure != null) {
          throw failure;
        }
        ByteBuffer body = ByteBuffer.allocate(size);
        chunks.forEach(body::put);
        chunks.clear();
        return body.array();
      }
    }

    private void release() {
      synchronized (Uploads.this) {
        arriving.remove(this);
        chunks.clear();
        held -= size;
        size = 0;
      }
    }

    @Override
    public void onAllDataRead() {
      end(null);
    }

    @Override
    public void onTimeout(AsyncEvent event) {
      end(RefusedException.tooSlow());
    }

    @Override
    public void onError(Throwable cause) {
      release();
      try {
        context.complete();
      } catch (IllegalStateException e) {
        // Another thread has dispatched the request, and the container ends it.
      }
    }

    @Override
    public void onError(AsyncEvent event) {
      release();
    }

    @Override
    public void onComplete(AsyncEvent event) {
      release();
    }

    @Override
    public void onStartAsync(AsyncEvent event) {}
  }
}
