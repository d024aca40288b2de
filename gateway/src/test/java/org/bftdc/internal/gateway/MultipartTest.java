package org.bftdc.internal.gateway;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.bftdc.internal.node.serve.RefusedException;
import org.junit.jupiter.api.Test;

class MultipartTest {
  private static final MediaType TYPE =
      new MediaType("multipart/related", Map.of("boundary", "ab"));
  private static final List<String> PIECES = List.of("\r\n", "\r", "\n", "--", "--a", "x--ab", "x");

  private final Random random = new Random(1);

  @Test
  void partsAreFoundWhereverTheReadsEnd() throws IOException {
    for (int round = 0; round < 300; round++) {
      List<String> contents = new ArrayList<>();
      StringBuilder mime = new StringBuilder();
      for (int left = 1 + random.nextInt(3); left > 0; left--) {
        StringBuilder content = new StringBuilder();
        for (int size = random.nextInt(round % 10 == 0 ? 20_000 : 6); size > 0; size--) {
          content.append(PIECES.get(random.nextInt(PIECES.size())));
        }
        contents.add(content.toString());
        mime.append("--ab\r\nA: b\r\n\r\n").append(content).append("\r\n");
      }
      Multipart parts = new Multipart(inPieces(mime + "--ab--", round % 2 == 0 ? 7 : 30_000), TYPE);
      for (String content : contents) {
        Multipart.Part part = parts.next();
        assertThat(mime.substring((int) part.from(), (int) part.contentFrom()))
            .isEqualTo("--ab\r\nA: b\r\n\r\n");
        assertThat(new String(parts.content().readAllBytes(), ISO_8859_1)).isEqualTo(content);
      }
      assertThat(parts.next()).isNull();
    }
  }

  @Test
  void everyCutBeforeTheClosingBoundaryIsNoticed() {
    String mime = "\r\n--ab\r\nContent-ID: <r>\r\n\r\n<e/>\r\n--ab\r\n\r\nx\r\n--ab--";
    for (int length = 0; length < mime.length(); length++) {
      InputStream cut = inPieces(mime.substring(0, length), 3);
      assertThatThrownBy(() -> new Multipart(cut, TYPE).finish())
          .isInstanceOf(RefusedException.CutShortException.class);
    }
  }

  @Test
  void headersAreBounded() {
    InputStream endless = inPieces("--ab\r\n" + "A: b\r\n".repeat(5000), 100);
    assertThatThrownBy(() -> new Multipart(endless, TYPE).next())
        .hasMessageContaining("over 16 KB");
  }

  private InputStream inPieces(String text, int most) {
    return new ByteArrayInputStream(text.getBytes(ISO_8859_1)) {
      @Override
      public synchronized int read(byte[] into, int offset, int length) {
        return super.read(into, offset, Math.min(length, 1 + random.nextInt(most)));
      }
    };
  }
}
