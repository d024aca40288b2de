package org.bftdc.internal.spring;

import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import org.bftdc.internal.rest.RestHeaders;
import org.jspecify.annotations.Nullable;

/** Keeps a reply back until it can be signed. Status and headers go to the real one at once. */
final class BufferedResponse extends HttpServletResponseWrapper {
  private final int maxBytes;
  private final ByteArrayOutputStream body = new ByteArrayOutputStream();
  private final ServletOutputStream stream = new Body();
  private @Nullable PrintWriter writer;
  private boolean tooLarge;
  private boolean error;
  private @Nullable String errorMessage;

  BufferedResponse(HttpServletResponse response, int maxBytes) {
    super(response);
    this.maxBytes = maxBytes;
  }

  private final class Body extends ServletOutputStream {
    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      tooLarge |= length > maxBytes - body.size();
      if (tooLarge) {
        throw new IOException(RestHeaders.tooLarge("reply", maxBytes));
      }
      body.write(bytes, offset, length);
    }

    @Override
    public boolean isReady() {
      return true;
    }

    @Override
    public void setWriteListener(WriteListener listener) {
      throw new IllegalStateException(TransactionFilter.NOT_ASYNCHRONOUS);
    }
  }

  byte[] body() {
    flushBuffer();
    return body.toByteArray();
  }

  /** Whether a write has ever been refused, which a writer does not tell its user. */
  boolean tooLarge() {
    flushBuffer();
    return tooLarge;
  }

  /** Whether the service has left the body to the container's error page. */
  boolean leftToErrorPage() {
    return error;
  }

  @Nullable String errorMessage() {
    return errorMessage;
  }

  @Override
  public ServletOutputStream getOutputStream() {
    return stream;
  }

  @Override
  public PrintWriter getWriter() throws IOException {
    if (writer == null) {
      String charset = getCharacterEncoding();
      setCharacterEncoding(charset);
      writer = new PrintWriter(new OutputStreamWriter(stream, charset));
    }
    return writer;
  }

  @Override
  public void flushBuffer() {
    if (writer != null) {
      writer.flush();
    }
  }

  @Override
  public boolean isCommitted() {
    return error;
  }

  @Override
  public void resetBuffer() {
    flushBuffer();
    body.reset();
  }

  @Override
  public void reset() {
    super.reset();
    resetBuffer();
    writer = null;
  }

  @Override
  public void sendError(int status) {
    sendError(status, null);
  }

  @Override
  public void sendError(int status, @Nullable String message) {
    setStatus(status);
    error = true;
    errorMessage = message;
  }

  @Override
  public void sendRedirect(String location) {
    setStatus(SC_FOUND);
  }

  @Override
  public void sendRedirect(String location, int status) {
    sendRedirect(location);
  }

  @Override
  public void sendRedirect(String location, boolean clearBuffer) {
    sendRedirect(location);
  }

  @Override
  public void sendRedirect(String location, int status, boolean clearBuffer) {
    sendRedirect(location);
  }
}
