package org.bftdc.internal.bank;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.bftdc.node.Node;

/** The manager's JSON calls, for its web page. */
final class ManagerApi extends HttpServlet {
  private static final long serialVersionUID = 1L;
  private static final int MAX_BODY_BYTES = 256 << 10;
  private static final String BANKS = "/api/banks/";

  private final transient Manager manager;
  private final transient Node node;
  private final transient List<String> banks;

  ManagerApi(Manager manager, Node node, List<String> banks) {
    this.manager = manager;
    this.node = node;
    this.banks = banks;
  }

  @Override
  protected void doPost(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    if (!"/api/transfers".equals(request.getPathInfo())) {
      Json.error(response, HttpServletResponse.SC_NOT_FOUND, "POST goes to /api/transfers");
      return;
    }
    String origin = request.getHeader("Origin");
    if (origin != null && !origin.endsWith("://" + request.getHeader("Host"))) {
      Json.error(
          response, HttpServletResponse.SC_FORBIDDEN, "another site's page may not make transfers");
      return;
    }
    byte[] body = request.getInputStream().readNBytes(MAX_BODY_BYTES + 1);
    if (body.length > MAX_BODY_BYTES) {
      Json.error(
          response,
          HttpServletResponse.SC_REQUEST_ENTITY_TOO_LARGE,
          "the body is too large: the limit is " + (MAX_BODY_BYTES >> 10) + " KB");
      return;
    }
    int status = HttpServletResponse.SC_OK;
    Map<String, String> answer = new LinkedHashMap<>();
    try {
      Receipt receipt = manager.transfer(parse(body));
      answer.put("transaction", receipt.transaction());
      answer.put("outcome", receipt.outcomeLabel());
      if (!receipt.reason().isEmpty()) {
        answer.put("reason", receipt.reason());
      }
    } catch (IllegalArgumentException | IOException e) {
      answer.put("error", e.getMessage());
      status =
          e instanceof IllegalArgumentException
              ? HttpServletResponse.SC_BAD_REQUEST
              : e instanceof Manager.ConflictException
                  ? HttpServletResponse.SC_CONFLICT
                  : HttpServletResponse.SC_SERVICE_UNAVAILABLE;
    }
    Json.answer(response, status, answer);
  }

  private Transfer parse(byte[] body) {
    JsonNode root;
    try {
      root = Json.MAPPER.readTree(body);
    } catch (IOException e) {
      throw new IllegalArgumentException(
          "malformed JSON: "
              + (e instanceof JsonProcessingException json
                  ? json.getOriginalMessage()
                  : e.getMessage()),
          e);
    }
    if (!root.path("legs").isArray()) {
      throw new IllegalArgumentException("legs must be a list");
    }
    List<Transfer.Leg> legs = new ArrayList<>();
    for (JsonNode leg : root.path("legs")) {
      if (!leg.path("cents").isIntegralNumber() || !leg.path("cents").canConvertToLong()) {
        throw new IllegalArgumentException("cents must be a whole number");
      }
      legs.add(
          new Transfer.Leg(text(leg, "bank"), text(leg, "account"), leg.path("cents").asLong()));
    }
    return Transfer.of(text(root, "id"), legs, banks);
  }

  private static String text(JsonNode parent, String field) {
    if (!parent.path(field).isTextual()) {
      throw new IllegalArgumentException(field + " must be a string");
    }
    return parent.path(field).asText();
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    String path = request.getPathInfo();
    String bank = path.startsWith(BANKS) ? path.substring(BANKS.length()) : "";
    if (!banks.contains(bank)) {
      Json.error(
          response,
          HttpServletResponse.SC_NOT_FOUND,
          "GET goes to " + BANKS + " and one of " + String.join(", ", banks));
      return;
    }
    Books.Summary books;
    try {
      books = Audit.read(node.address(bank, Bank.SERVICE));
    } catch (IOException e) {
      Json.error(
          response,
          HttpServletResponse.SC_SERVICE_UNAVAILABLE,
          bank + " cannot be read: " + e.getMessage());
      return;
    }
    ObjectNode answer =
        Json.MAPPER
            .createObjectNode()
            .put("totalCents", books.totalCents())
            .put("inDoubt", books.inDoubt());
    books.ledger().stream().map(Books.Entry::transfer).forEach(answer.putArray("transfers")::add);
    Json.answer(response, HttpServletResponse.SC_OK, answer);
  }
}
