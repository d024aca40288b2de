package org.bftdc.internal.node.operator;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.jspecify.annotations.Nullable;

/** Calls the operator routes of a node on this machine, which it finds through the store folder. */
public final class OperatorClient {
  private static final int TIMEOUT_MILLIS = 60_000;

  /** Nothing answers for the node. */
  public static final class NotRunningException extends IOException {
    private static final long serialVersionUID = 1L;

    NotRunningException(NodeConfig config) {
      super(
          config.self().name()
              + " is not running on this machine, or its operator-listen is off"
              + (Files.isDirectory(config.store())
                  ? ""
                  : ", or it has lost its store folder " + config.store()));
    }
  }

  private final NodeConfig config;

  public OperatorClient(NodeConfig config) {
    this.config = config;
  }

  public Status status() throws IOException {
    return call("/api/status", null, Status.class);
  }

  /** What is open or needs attention, and up to so many of the latest that have ended. */
  public List<Row> list(int ended) throws IOException {
    return List.of(call("/api/transactions?ended=" + ended, null, Row[].class));
  }

  public TransactionDetail show(String tx) throws IOException {
    return call(path(tx), null, TransactionDetail.class);
  }

  public JsonNode receipt(String tx) throws IOException {
    return call(path(tx) + "/receipt", null, JsonNode.class);
  }

  public JsonNode evidence() throws IOException {
    return call("/api/evidence", null, JsonNode.class);
  }

  public TransactionDetail settle(Digest tx, Outcome outcome, String operator, String reason)
      throws IOException {
    String word = outcome == Outcome.COMMIT ? "commit" : "rollback";
    return call(
        path(tx.toString()) + "/settle",
        Map.of("outcome", word, "operator", operator, "reason", reason),
        TransactionDetail.class);
  }

  private static String path(String tx) {
    return "/api/transactions/" + URLEncoder.encode(tx, UTF_8);
  }

  private <T> T call(String path, @Nullable Object body, Class<T> type) throws IOException {
    AdminEndpointFile endpointFile =
        AdminEndpointFile.read(config).orElseThrow(() -> new NotRunningException(config));
    HttpURLConnection http =
        (HttpURLConnection)
            URI.create(endpointFile.url() + path).toURL().openConnection(Proxy.NO_PROXY);
    http.setConnectTimeout(TIMEOUT_MILLIS);
    http.setReadTimeout(TIMEOUT_MILLIS);
    http.setInstanceFollowRedirects(false);
    http.setRequestProperty("Authorization", "Bearer " + endpointFile.secret());
    try {
      if (body != null) {
        http.setDoOutput(true);
        Documents.MAPPER.writeValue(http.getOutputStream(), body);
      }
      int status = http.getResponseCode();
      // A killed node leaves its file behind, and another server may have its port by now.
      if (status == HttpURLConnection.HTTP_UNAUTHORIZED
          || !"application/json".equals(http.getContentType())) {
        throw new NotRunningException(config);
      }
      if (status != HttpURLConnection.HTTP_OK) {
        throw new Rejection(
            status, Documents.MAPPER.readTree(http.getErrorStream()).path("error").asText());
      }
      return Documents.MAPPER.readValue(http.getInputStream(), type);
    } catch (ConnectException e) {
      throw new NotRunningException(config);
    } finally {
      http.disconnect();
    }
  }
}
