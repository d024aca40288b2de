package org.bftdc.internal.spring;

import jakarta.xml.ws.Binding;
import jakarta.xml.ws.BindingProvider;
import jakarta.xml.ws.Endpoint;
import jakarta.xml.ws.handler.Handler;
import java.util.ArrayList;
import java.util.List;
import org.bftdc.jaxws.TransactionHandler;
import org.bftdc.jaxws.TransactionalClient;
import org.bftdc.node.Node;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/**
 * With CXF, endpoints and peers' ports that are beans take part. Calls with no transaction pass.
 */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(name = "org.apache.cxf.jaxws.EndpointImpl")
class JaxWsConfiguration {
  /** Once all are published, since that sets a handler chain anew. */
  @Bean
  SmartInitializingSingleton bftdcEndpoints(
      ApplicationNode node, ObjectProvider<Endpoint> endpoints) {
    return () -> {
      if (node.service().participant().isPresent()) {
        endpoints.forEach(endpoint -> guard(endpoint.getBinding(), node.node()));
      }
    };
  }

  @SuppressWarnings("rawtypes") // JAX-WS declares its handler chains raw.
  private static void guard(Binding binding, Node node) {
    List<Handler> chain = new ArrayList<>(binding.getHandlerChain());
    if (chain.stream().noneMatch(TransactionHandler.class::isInstance)) {
      chain.add(new TransactionHandler(node, true));
      binding.setHandlerChain(chain);
    }
  }

  @Bean
  static BeanPostProcessor bftdcPorts(ObjectProvider<ApplicationNode> node) {
    return new BeanPostProcessor() {
      @Override
      public Object postProcessAfterInitialization(Object bean, String name) {
        return bean instanceof BindingProvider port && callsMember(port, node.getObject())
            ? TransactionalClient.optional(bean)
            : bean;
      }
    };
  }

  private static boolean callsMember(BindingProvider port, ApplicationNode node) {
    return node.mayCall(
        String.valueOf(port.getRequestContext().get(BindingProvider.ENDPOINT_ADDRESS_PROPERTY)));
  }
}
