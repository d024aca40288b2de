package org.bftdc.internal.springtests;

import jakarta.xml.ws.Endpoint;
import org.apache.cxf.Bus;
import org.apache.cxf.jaxws.EndpointImpl;
import org.apache.cxf.jaxws.JaxWsProxyFactoryBean;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** An ordinary application, which names nothing of bftdc. */
@Configuration(proxyBeanMethods = false)
@EnableAutoConfiguration
@Import({Scopes.class, Scripts.class})
class ScriptedApplication {
  @jakarta.jws.WebService(endpointInterface = "org.bftdc.internal.springtests.SoapScripts")
  public static class SoapService implements SoapScripts {
    @Override
    public String run(String id) {
      try {
        return String.valueOf(Scripts.run(id));
      } catch (Exception e) {
        throw new IllegalStateException(e);
      }
    }
  }

  @Bean
  Endpoint endpoint(Bus bus) {
    EndpointImpl endpoint = new EndpointImpl(bus, new SoapService());
    endpoint.publish("/scripts");
    return endpoint;
  }

  @Bean
  SoapScripts soapPeer(Bus bus, @Value("${peer}") String peer) {
    JaxWsProxyFactoryBean factory = new JaxWsProxyFactoryBean();
    factory.setBus(bus);
    factory.setAddress(peer + "/services/scripts");
    return factory.create(SoapScripts.class);
  }
}
