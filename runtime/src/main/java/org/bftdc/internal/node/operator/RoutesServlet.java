package org.bftdc.internal.node.operator;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Objects;

/** The operator routes at the address that {@code operator-listen} gives. */
final class RoutesServlet extends HttpServlet {
  private static final long serialVersionUID = 1L;

  private final transient Routes routes;

  RoutesServlet(Routes routes) {
    this.routes = routes;
  }

  @Override
  protected void service(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    routes
        .answer(
            new Routes.Call(
                request.getMethod(),
                Objects.toString(request.getPathInfo(), "/"),
                request.getQueryString(),
                request::getHeader,
                request.getInputStream()))
        .send(response);
  }
}
