package org.bftdc.internal.bank;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class AttemptsTest {
  @Test
  void theSampleOfFormatOneStillOpens() throws IOException {
    String sample =
        """
        {"format":1,"legs":[{"bank":"bank-0","account":"7","cents":-100}],"transaction":"ab","committed":true}""";

    assertThat(Json.MAPPER.readValue(sample, Attempts.Attempt.class))
        .isEqualTo(
            new Attempts.Attempt(1, List.of(new Transfer.Leg("bank-0", "7", -100)), "ab", true));
  }
}
