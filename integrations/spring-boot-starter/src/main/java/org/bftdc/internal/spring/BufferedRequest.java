package org.bftdc.internal.spring;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.InputStreamReader;
import java.net.URLDecoder;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Enumeration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.bftdc.internal.rest.RestHeaders;
import org.jspecify.annotations.Nullable;

/** A request whose body has been read and checked. It cannot go on in another thread. */
final class BufferedRequest extends HttpServletRequestWrapper {
  private final byte[] body;
  private final Consumer<String> abort;
  private final ServletInputStream stream;
  private @Nullable BufferedReader reader;
  private @Nullable Map<String, String[]> parameters;

  BufferedRequest(HttpServletRequest request, byte[] body, Consumer<String> abort) {
    super(request);
    this.body = body;
    this.abort = abort;
    this.stream = new Body(new ByteArrayInputStream(body));
  }

  private static final class Body extends ServletInputStream {
    private final ByteArrayInputStream bytes;

    Body(ByteArrayInputStream bytes) {
      this.bytes = bytes;
    }

    @Override
    public int read() {
      return bytes.read();
    }

    @Override
    public int read(byte[] into, int offset, int length) {
      return bytes.read(into, offset, length);
    }

    @Override
    public int available() {
      return bytes.available();
    }

    @Override
    public boolean isFinished() {
      return bytes.available() == 0;
    }

    @Override
    public boolean isReady() {
      return true;
    }

    @Override
    public void setReadListener(ReadListener listener) {
      throw new IllegalStateException(TransactionFilter.NOT_ASYNCHRONOUS);
    }
  }

  @Override
  public ServletInputStream getInputStream() {
    return stream;
  }

  /** Applications log their headers and pass them on, and the invitation is a private key. */
  private static boolean hidden(String header) {
    return RestHeaders.INVITATION.equalsIgnoreCase(header);
  }

  @Override
  public @Nullable String getHeader(String name) {
    return hidden(name) ? null : super.getHeader(name);
  }

  @Override
  public Enumeration<String> getHeaders(String name) {
    return hidden(name) ? Collections.emptyEnumeration() : super.getHeaders(name);
  }

  @Override
  public Enumeration<String> getHeaderNames() {
    List<String> names = Collections.list(super.getHeaderNames());
    names.removeIf(BufferedRequest::hidden);
    return Collections.enumeration(names);
  }

  private Charset charset() {
    String name = getCharacterEncoding();
    return name == null ? ISO_8859_1 : Charset.forName(name);
  }

  @Override
  public BufferedReader getReader() {
    if (reader == null) {
      reader = new BufferedReader(new InputStreamReader(stream, charset()));
    }
    return reader;
  }

  /** The container cannot read a form any more, so its own parameters are the query's alone. */
  @Override
  public Map<String, String[]> getParameterMap() {
    if (parameters == null) {
      Map<String, List<String>> all = new LinkedHashMap<>();
      super.getParameterMap()
          .forEach((name, values) -> all.put(name, new ArrayList<>(List.of(values))));
      if (getMethod().equals("POST")
          && TransactionFilter.hasType(this, "application/x-www-form-urlencoded")) {
        Pattern.compile("&")
            .splitAsStream(new String(body, charset()))
            .filter(pair -> !pair.isEmpty())
            .map(pair -> pair.split("=", 2))
            .forEach(
                pair ->
                    all.computeIfAbsent(
                            URLDecoder.decode(pair[0], charset()), n -> new ArrayList<>())
                        .add(pair.length < 2 ? "" : URLDecoder.decode(pair[1], charset())));
      }
      Map<String, String[]> arrays = new LinkedHashMap<>();
      all.forEach((name, values) -> arrays.put(name, values.toArray(String[]::new)));
      parameters = Collections.unmodifiableMap(arrays);
    }
    return parameters;
  }

  @Override
  public @Nullable String getParameter(String name) {
    String[] values = getParameterValues(name);
    return values == null ? null : values[0];
  }

  @Override
  public String @Nullable [] getParameterValues(String name) {
    return getParameterMap().get(name);
  }

  @Override
  public Enumeration<String> getParameterNames() {
    return Collections.enumeration(getParameterMap().keySet());
  }

  @Override
  public AsyncContext startAsync() {
    abort.accept(TransactionFilter.NOT_ASYNCHRONOUS);
    throw new IllegalStateException(TransactionFilter.NOT_ASYNCHRONOUS);
  }

  @Override
  public AsyncContext startAsync(ServletRequest request, ServletResponse response) {
    return startAsync();
  }
}
