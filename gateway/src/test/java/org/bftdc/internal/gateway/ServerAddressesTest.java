package org.bftdc.internal.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ServerAddressesTest {
  @ParameterizedTest
  @CsvSource({
    "http://app.invalid/base/x?y=/base, PROXY/x?y=/base",
    "HTTP://App.invalid:80/base, PROXY",
    "https://alias.invalid/base?wsdl, PROXY?wsdl",
    "//app.invalid/base/x, PROXY/x",
    "/base/x, PROXY/x",
    "http://other.invalid/base/own, PROXY/own",
    "http://other.invalid/base/x,",
    "https://app.invalid/base/x,",
    "http://app.invalid/basement,",
    "http://app.invalid@other.invalid/base,",
    "/x,",
    "base/x,",
    "urn:base,"
  })
  void onlyWhatLiesBelowTheServersBaseMoves(String address, String moved) {
    ServerAddresses addresses =
        new ServerAddresses("http://app.invalid/base", List.of("https://alias.invalid:443/wsat"));
    assertThat(addresses.toProxy(address, "PROXY", "/own"))
        .isEqualTo(moved == null ? address : moved);
  }
}
