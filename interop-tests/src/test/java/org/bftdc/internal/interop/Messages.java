package org.bftdc.internal.interop;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.charset.Charset;
import java.util.Random;
import java.util.stream.Stream;
import org.bftdc.internal.interop.ProxiedServer.Message;
import org.junit.jupiter.api.Named;

/** The forms in which real stacks send an envelope. In MIME text here, a char stands for a byte. */
final class Messages {
  static final String BOUNDARY = "--uuid:b0=(x)";
  static final String MTOM =
      "Multipart/Related; type=\"application/xop+xml\"; boundary=\"uuid:b0=(x)\"; start=\"<root@x>\"; start-info=\"text/xml\"";
  static final String INCLUDE =
      "<x:Include xmlns:x='http://www.w3.org/2004/08/xop/include' href='cid:file%40x'/>";
  static final String END = BOUNDARY + "--\r\n";

  /** Puts an envelope into a message. */
  interface Form {
    Message of(String envelope) throws IOException;
  }

  private Messages() {}

  static Stream<Named<Form>> forms() {
    return Stream.of(
        Named.of("UTF-8", Messages::plain),
        Named.of("UTF-8 with a mark", xml -> plain("\uFEFF" + xml)),
        Named.of("UTF-16 as Java writes it", xml -> text(xml, "UTF-16", "; charset=UTF-16")),
        Named.of(
            "UTF-16 as WCF writes it",
            xml -> text("\uFEFF" + xml, "UTF-16LE", "; charset=\"utf-16\"")),
        Named.of("UTF-16LE with no mark", xml -> text(xml, "UTF-16LE", ";charset=utf-16")),
        Named.of(
            "UTF-16 by its declaration",
            xml -> text("<?xml version='1.0' encoding='UTF-16'?>" + xml, "UTF-16BE", "")),
        Named.of("MTOM", xml -> mtom("\r\n" + root(xml) + attachment(200_000) + END)),
        Named.of("MTOM with no attachment", xml -> mtom(root(xml) + END.strip())),
        Named.of(
            "MTOM in UTF-16",
            xml ->
                mtom(
                    part("root@x", "application/xop+xml; charset=utf-16", bytes(xml, "UTF-16"))
                        + attachment(9)
                        + END)),
        Named.of(
            "SwA with no start, a preamble and bare line feeds",
            xml ->
                new Message(
                    ("This is MIME.\n--b\nContent-Type: text/xml\n\n"
                            + bytes(xml, "UTF-8")
                            + "\n--b \n\n--b\n\nx\n--b--\nbye")
                        .getBytes(ISO_8859_1),
                    "Content-Type",
                    "multipart/related;boundary=b;type=text/xml")));
  }

  static Message plain(String xml) {
    return new Message(xml.getBytes(UTF_8), "Content-Type", "text/xml; charset=UTF-8");
  }

  static Message text(String xml, String charset, String parameters) {
    return new Message(
        xml.getBytes(Charset.forName(charset)), "Content-Type", "text/xml" + parameters);
  }

  static Message mtom(String mime) {
    return new Message(mime.getBytes(ISO_8859_1), "Content-Type", MTOM);
  }

  static String root(String xml) {
    return part(
        "root@x", "application/xop+xml;\r\n charset=UTF-8; type=\"text/xml\"", bytes(xml, "UTF-8"));
  }

  static String attachment(int size) {
    return part("file@x", "application/octet-stream", content(size));
  }

  /** Random bytes, among which are lines that all but begin with the boundary. */
  static String content(int size) {
    Random random = new Random(size);
    StringBuilder content = new StringBuilder();
    while (content.length() < size) {
      byte[] noise = new byte[random.nextInt(40)];
      random.nextBytes(noise);
      content
          .append(new String(noise, ISO_8859_1))
          .append("\r\n")
          .append(BOUNDARY, 0, random.nextInt(BOUNDARY.length()))
          .append('~');
    }
    return content.substring(0, size);
  }

  static String part(String id, String type, String content) {
    return "%s\r\nContent-Type: %s\r\nContent-Transfer-Encoding: binary\r\nContent-Id: <%s>\r\n\r\n%s\r\n"
        .formatted(BOUNDARY, type, id, content);
  }

  private static String bytes(String text, String charset) {
    return new String(text.getBytes(Charset.forName(charset)), ISO_8859_1);
  }
}
