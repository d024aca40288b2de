package org.bftdc.internal.coordinator;

import jakarta.servlet.GenericServlet;
import jakarta.servlet.ReadListener;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletConfig;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Collection;
import java.util.stream.Stream;

/** Keeps a copy of every request that a servlet reads, and of every response that it writes. */
final class Tap extends GenericServlet {
  private final Servlet servlet;
  private final Collection<byte[]> captured;

  Tap(Servlet servlet, Collection<byte[]> captured) {
    this.servlet = servlet;
    this.captured = captured;
  }

  @Override
  public void init(ServletConfig config) throws ServletException {
    servlet.init(config);
  }

  @Override
  public void service(ServletRequest request, ServletResponse response)
      throws ServletException, IOException {
    byte[] received = request.getInputStream().readAllBytes();
    ByteArrayOutputStream sent = new ByteArrayOutputStream();
    servlet.service(
        new HttpServletRequestWrapper((HttpServletRequest) request) {
          @Override
          public ServletInputStream getInputStream() {
            return input(new ByteArrayInputStream(received));
          }
        },
        new HttpServletResponseWrapper((HttpServletResponse) response) {
          @Override
          public ServletOutputStream getOutputStream() {
            return output(sent);
          }
        });
    Stream.of(received, sent.toByteArray())
        .filter(bytes -> bytes.length > 0)
        .forEach(captured::add);
    sent.writeTo(response.getOutputStream());
  }

  private static ServletInputStream input(ByteArrayInputStream in) {
    return new ServletInputStream() {
      @Override
      public int read() {
        return in.read();
      }

      @Override
      public boolean isFinished() {
        return in.available() == 0;
      }

      @Override
      public boolean isReady() {
        return true;
      }

      @Override
      public void setReadListener(ReadListener listener) {
        throw new UnsupportedOperationException();
      }
    };
  }

  private static ServletOutputStream output(ByteArrayOutputStream out) {
    return new ServletOutputStream() {
      @Override
      public void write(int b) {
        out.write(b);
      }

      @Override
      public boolean isReady() {
        return true;
      }

      @Override
      public void setWriteListener(WriteListener listener) {
        throw new UnsupportedOperationException();
      }
    };
  }
}
