package org.bftdc.internal.wsdl;

import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import org.jspecify.annotations.Nullable;

/** The two versions of SOAP. */
public enum Soap {
  V11("http://schemas.xmlsoap.org/soap/envelope/", "text/xml"),
  V12("http://www.w3.org/2003/05/soap-envelope", "application/soap+xml");

  private final String namespace;
  private final String mediaType;

  Soap(String namespace, String mediaType) {
    this.namespace = namespace;
    this.mediaType = mediaType;
  }

  /** The version that a Content-Type stands for. */
  public static Optional<Soap> ofContentType(@Nullable String contentType) {
    String type = Objects.toString(contentType, "").split(";", -1)[0].strip();
    return Stream.of(values()).filter(v -> v.mediaType.equalsIgnoreCase(type)).findFirst();
  }

  public QName name(String local) {
    return new QName(namespace, local, "s");
  }

  public String namespace() {
    return namespace;
  }

  public String contentType() {
    return mediaType + "; charset=UTF-8";
  }
}
