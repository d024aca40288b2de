package org.bftdc.internal.runtime.config;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PeerUrlsTest {
  @ParameterizedTest
  @CsvSource({
    "http://Bank.example/app, HTTP://bank.EXAMPLE/app/x, true",
    "http://bank.example:80, http://bank.example/x, true",
    "https://bank.example, https://bank.example:443/x, true",
    "http://[::1], http://[::1]:80, true",
    "http://bank.example, http://bank.example:443/x, false",
    "https://bank.example, https://bank.example:80/x, false",
    "http://bank.example, http://bank.example:8080/x, false",
    "http://bank.example, http://bank.example:80@other.example/x, false",
    "http://bank.example/app, http://bank.example/APP/x, false"
  })
  void aPeerIsKnownUnderEachSpellingOfItsOrigin(String base, String address, boolean known) {
    PeerUrls peers = new PeerUrls();
    peers.add("bank", base);
    assertThat(peers.at(address).isPresent()).isEqualTo(known);
  }
}
