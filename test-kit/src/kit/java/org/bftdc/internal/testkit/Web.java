package org.bftdc.internal.testkit;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import org.bftdc.internal.bank.Json;

/** Plain HTTP, as a user's tools would speak it. */
public final class Web {
  private static final HttpClient CLIENT =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  private Web() {}

  public static HttpResponse<String> get(String url) throws IOException, InterruptedException {
    return CLIENT.send(
        HttpRequest.newBuilder(URI.create(url)).build(), HttpResponse.BodyHandlers.ofString());
  }

  public static HttpResponse<String> post(String url, String type, byte[] body)
      throws IOException, InterruptedException {
    return CLIENT.send(
        HttpRequest.newBuilder(URI.create(url))
            .header("Content-Type", type)
            .POST(HttpRequest.BodyPublishers.ofByteArray(body))
            .build(),
        HttpResponse.BodyHandlers.ofString());
  }

  public static JsonNode json(HttpResponse<String> response) throws IOException {
    return Json.MAPPER.readTree(response.body());
  }

  /** Moves cents from account 7 of bank-0 to that of bank-1. */
  public static HttpResponse<String> transfer(String manager, String id, long cents)
      throws IOException, InterruptedException {
    ObjectNode body = Json.MAPPER.createObjectNode().put("id", id);
    body.putArray("legs").add(leg("bank-0", -cents)).add(leg("bank-1", cents));
    return post(
        manager + "/api/transfers", "application/json", Json.MAPPER.writeValueAsBytes(body));
  }

  private static ObjectNode leg(String bank, long cents) {
    return Json.MAPPER.createObjectNode().put("bank", bank).put("account", "7").put("cents", cents);
  }
}
