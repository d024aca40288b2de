package org.bftdc.internal.testbed.cluster;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.bftdc.internal.bank.Audit;
import org.bftdc.internal.bank.Books;
import org.bftdc.internal.bank.Json;
import org.bftdc.internal.node.operator.Page;
import org.bftdc.internal.node.operator.Status;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.group.GroupFile;

/** The demo's web page, which the manager serves: a transfer form, the liar's switch, the audit. */
final class DemoPage extends HttpServlet {
  static final String PATH = "/demo";

  private static final long serialVersionUID = 1L;
  private static final Duration SETTLING = Duration.ofSeconds(3);

  /** For the nodes to take the group file up, and the newcomer to start. */
  private static final Duration NOTICE = Duration.ofSeconds(10);

  private final transient Layout layout;

  DemoPage(Layout layout) {
    this.layout = layout;
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    String path = request.getPathInfo().substring(PATH.length());
    if (path.isEmpty()) {
      response.sendRedirect(request.getContextPath() + PATH + "/");
      return;
    }
    String name = path.substring(1);
    Page page =
        switch (name) {
          case "group" -> Page.json(HttpServletResponse.SC_OK, group());
          case "books" -> Page.json(HttpServletResponse.SC_OK, books());
          default -> asset(name.isEmpty() ? "demo.html" : name);
        };
    page.send(response);
  }

  /** The console's style and helpers serve this page too. */
  private static Page asset(String name) throws IOException {
    Optional<Page> own = Page.asset(DemoPage.class, name);
    return (own.isPresent() ? own : Page.asset(Page.class, name))
        .orElse(Page.error(HttpServletResponse.SC_NOT_FOUND, "there is no such page"));
  }

  /** PUT, which no web page can send to another site unasked. */
  @Override
  protected void doPut(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    if (request.getPathInfo().equals(PATH + "/successor")) {
      replace().send(response);
      return;
    }
    try {
      new Cluster(layout).setLiar(Objects.toString(request.getParameter("fault"), ""));
      Page.json(HttpServletResponse.SC_OK, group()).send(response);
    } catch (IOException e) {
      Page.error(
              HttpServletResponse.SC_CONFLICT, Layout.LIAR + " is down, or cannot take that fault")
          .send(response);
    }
  }

  /** Once only, so that a visitor cannot fill the machine with replicas. */
  private synchronized Page replace() throws IOException {
    try {
      if (replaceable()) {
        Newcomers.join(
            layout,
            1,
            List.of(Layout.LIAR),
            Instant.now().plus(NOTICE).truncatedTo(ChronoUnit.SECONDS));
      }
      return Page.json(HttpServletResponse.SC_OK, group());
    } catch (IOException e) {
      return Page.error(HttpServletResponse.SC_CONFLICT, Errors.cause(e));
    }
  }

  private boolean replaceable() throws IOException {
    GroupFile file = GroupFile.read(layout.groupFile());
    Digest liar = file.named(Layout.LIAR).orElseThrow().member().key();
    return file.format() > 1
        && file.group().sets().stream()
            .anyMatch(set -> !set.retired() && set.replicas().contains(liar));
  }

  private ObjectNode group() throws IOException {
    Cluster cluster = new Cluster(layout);
    ObjectNode root = Json.MAPPER.createObjectNode().put("suspect", Layout.LIAR);
    layout.banks().forEach(root.putArray("banks")::add);
    root.put("replaceable", replaceable());
    root.set("sets", Json.MAPPER.valueToTree(cluster.operator(Layout.MANAGER).status().sets()));
    ObjectNode faults = root.putObject("faults");
    LiarSwitch.FAULTS.forEach(fault -> faults.put(fault.label(), fault.description()));
    ArrayNode replicas = root.putArray("replicas");
    for (String name : layout.replicaNames()) {
      ObjectNode replica = replicas.addObject().put("name", name);
      try {
        Status status = cluster.operator(name).status();
        replica.put("console", status.console());
        status.evidence().stream()
            .map(Status.Accusation::accused)
            .forEach(replica.putArray("accuses")::add);
        if (name.equals(Layout.LIAR)) {
          root.set("liar", Json.MAPPER.valueToTree(cluster.liar()));
        }
      } catch (IOException e) {
        replica.put("problem", Errors.cause(e));
      }
    }
    return root;
  }

  private ObjectNode books() throws IOException {
    Audit audit;
    try {
      audit = new Cluster(layout).audit(Map.of(), SETTLING);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the manager is stopping");
    }
    ObjectNode root =
        Json.MAPPER
            .createObjectNode()
            .put("balanced", audit.clean())
            .put("split", audit.split().size())
            .put("inDoubt", audit.inDoubt())
            .put("imbalanceCents", audit.imbalance());
    audit.problems().forEach(root.putArray("problems")::add);
    ArrayNode banks = root.putArray("banks");
    audit
        .books()
        .forEach(
            (name, books) ->
                banks
                    .addObject()
                    .put("name", name)
                    .put("totalCents", books.totalCents())
                    .put("changeCents", books.totalCents() - Books.ACCOUNTS * Books.OPENING_CENTS)
                    .put("transfers", books.ledger().size()));
    return root;
  }
}
