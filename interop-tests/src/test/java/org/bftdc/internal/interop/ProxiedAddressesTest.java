package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.Socket;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import org.bftdc.internal.interop.ProxiedServer.Message;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Addresses and headers through the proxy. No test follows an address that it is given. */
class ProxiedAddressesTest extends ProxyFixture {
  /** SERVER must stay. MOVED, ALIAS, MACHINE and ROOT must become the proxy's address. */
  private static final String WSDL =
      """
      <?xml version="1.0"?><!-- <html> é -->
      <w:definitions xmlns:w="http://schemas.xmlsoap.org/wsdl/" xmlns:t="SERVER/any" targetNamespace="SERVER/any">
        <w:import namespace="SERVER/any" location="MOVED/any?wsdl=1&amp;x=$1"/>
        <w:types><schema xmlns="http://www.w3.org/2001/XMLSchema">
          <import schemaLocation = 'ALIAS/types.xsd' namespace='SERVER/types'/>
          <include schemaLocation="ROOT/more.xsd"/>
          <include schemaLocation="near.xsd"/>
          <import schemaLocation="http://elsewhere.invalid/their.xsd"/>
          <import schemaLocation="SERVER0/other-port.xsd"/>
        </schema></w:types>
        <s:operation soapAction="SERVER/any/run"/>
        <w:documentation>%s</w:documentation>
        <s:address
            location="MOVED/any"/>
        <s12:address location="MACHINE/any"/>
        <a:EndpointReference><a:Address> MOVED/any </a:Address></a:EndpointReference>
      </w:definitions>
      """
          .formatted("text ".repeat(30_000));

  private HttpResponse<byte[]> get(String url) throws Exception {
    return client.send(
        HttpRequest.newBuilder(URI.create(url)).build(), HttpResponse.BodyHandlers.ofByteArray());
  }

  private String served(String text) {
    return text.replaceAll("SERVER|MOVED", site.away.url)
        .replace("ALIAS", site.away.url.replace("127.0.0.1", "LOCALHOST"))
        .replace("MACHINE", "https://machine.invalid:8443")
        .replace("ROOT", "");
  }

  private String passed(String text, String proxy) {
    return text.replace("SERVER", site.away.url).replaceAll("MOVED|ALIAS|MACHINE|ROOT", proxy);
  }

  @ParameterizedTest
  @CsvSource({"UTF-8, false", "UTF-16, true", "ISO-8859-1, false"})
  void aWsdlLeadsThroughTheListenerThatServedIt(String charset, boolean gzip) throws Exception {
    Message wsdl =
        Messages.text(served(WSDL), charset, "; charset=" + charset).with("ETag", "\"1\"");
    server.reply = gzip ? wsdl.gzipped() : wsdl;
    for (String proxy : new String[] {proxy(), site.cluster.proxy(GATEWAY)}) {
      HttpResponse<byte[]> response = get(proxy + "/any?wsdl");
      assertThat(new String(response.body(), charset)).isEqualTo(passed(WSDL, proxy));
      assertThat(response.headers().map()).doesNotContainKeys("etag", "content-encoding");
    }
  }

  @Test
  void aSchemaIsRewrittenAndOtherXmlIsNot() throws Exception {
    String schema =
        "<!DOCTYPE schema [<!ENTITY e 'x'>]><x:schema><x:redefine schemaLocation='MOVED/a.xsd'/></x:schema>";
    server.reply =
        new Message(served(schema).getBytes(UTF_8), "Content-Type", "application/octet-stream");
    assertThat(get(service() + "/b.xsd").body()).asString(UTF_8).isEqualTo(passed(schema, proxy()));

    server.reply =
        Messages.plain(served("<order><address location='SERVER/any'/></order>")).gzipped();
    assertThat(get(service()).body()).isEqualTo(server.reply.body());
  }

  @ParameterizedTest
  @CsvSource({
    "MOVED/any/?wsdl#top",
    "ROOT/login",
    "ALIAS",
    "next",
    "https://elsewhere.invalid/any"
  })
  void aRedirectLeadsThroughTheProxy(String location) throws Exception {
    server.status = 307;
    server.reply = new Message(new byte[0], "Location", served(location));
    assertThat(get(service()).headers().allValues("Location"))
        .containsExactly(passed(location, proxy()));
    assertThat(post(Messages.plain(call(""))).headers().allValues("Location"))
        .containsExactly(passed(location, proxy()));
  }

  @Test
  void hopByHopHeadersStopAtTheProxy() throws Exception {
    server.reply =
        server
            .reply
            .with("Connection", "X-Reply-Hop")
            .with("X-Reply-Hop", "1")
            .with("Proxy-Authenticate", "Basic")
            .with("X-Reply-End", "1");
    assertThat(
            send(
                "Connection: close, x-hop\r\nConnection: X-Hop2\r\nX-Hop: 1\r\nX-Hop2: 1\r\nTE: trailers\r\nKeep-Alive: timeout=1\r\nProxy-Authorization: x\r\nVia: 1.0 first\r\nX-End: 1"))
        .startsWith("HTTP/1.1 200")
        .containsIgnoringCase("X-Reply-End")
        .doesNotContainIgnoringCase("X-Reply-Hop", "Proxy-Authenticate");
    ProxiedServer.Request served = Party.take(server.requests);
    assertThat(served.headers().keySet())
        .map(String::toLowerCase)
        .contains("x-end")
        .doesNotContain("x-hop", "x-hop2", "te", "keep-alive", "proxy-authorization");
    assertThat(served.headers().get("Via")).containsExactly("1.0 first", "1.1 bftdc");

    // The server would not be told how to read it.
    assertThat(send("Connection: close, Content-Type")).startsWith("HTTP/1.1 415");
  }

  /** The JDK's client will not send these headers. */
  private String send(String headers) throws Exception {
    URI uri = URI.create(service());
    String head =
        "POST %s HTTP/1.1\r\nHost: %s\r\n%s\r\nContent-Type: text/xml\r\nContent-Length: %d\r\n\r\n";
    try (Socket socket = new Socket(uri.getHost(), uri.getPort())) {
      String request =
          head.formatted(
              uri.getPath(), uri.getAuthority(), headers, call("").getBytes(UTF_8).length);
      socket.getOutputStream().write((request + call("")).getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }
}
