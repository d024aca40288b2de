package org.bftdc.internal.jaxws;

import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Service;
import jakarta.xml.ws.WebServiceFeature;
import jakarta.xml.ws.spi.Provider;
import jakarta.xml.ws.spi.ServiceDelegate;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import javax.xml.namespace.QName;

/** The two stacks, side by side in one JVM or each alone. */
enum JaxWs {
  CXF("org.apache.cxf.jaxws.spi.ProviderImpl"),
  METRO("com.sun.xml.ws.spi.ProviderImpl");

  static final QName SERVICE = new QName(Ledger.NAMESPACE, "LedgerService");
  static final QName PORT = new QName(Ledger.NAMESPACE, "LedgerPort");

  private final String provider;

  JaxWs(String provider) {
    this.provider = provider;
  }

  Provider provider() {
    try {
      return (Provider) Class.forName(provider).getConstructor().newInstance();
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }

  ServiceDelegate service(String address) {
    try {
      return provider()
          .createServiceDelegate(URI.create(address + "?wsdl").toURL(), SERVICE, Service.class);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A typed proxy, made from the service's WSDL. */
  Ledger port(String address, WebServiceFeature... features) {
    Ledger port = service(address).getPort(PORT, Ledger.class, features);
    return at(address, port);
  }

  static <T> T at(String address, T port) {
    ((BindingProvider) port)
        .getRequestContext()
        .put(BindingProvider.ENDPOINT_ADDRESS_PROPERTY, address);
    return port;
  }
}
