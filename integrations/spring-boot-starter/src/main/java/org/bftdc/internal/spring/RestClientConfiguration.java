package org.bftdc.internal.spring;

import java.util.function.Supplier;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.http.HttpMethod;
import org.springframework.http.client.ClientHttpRequest;
import org.springframework.http.client.ClientHttpRequestInterceptor;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.RestTemplate;

/** Adds the interceptor to Boot's builders, whose customizers have other names in each line. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(RestClient.class)
class RestClientConfiguration {
  @Bean
  Customizer bftdcRestCalls(ApplicationNode node) {
    return new Customizer(node.peerCalls());
  }

  /** A probe goes through the same client as the call, for its TLS settings and credentials. */
  record Customizer(PeerCalls calls) {
    void customize(RestClient.Builder builder) {
      // Built at its first use, when the application has configured the builder too.
      Supplier<RestClient> probing = SingletonSupplier.of(builder::build);
      builder.requestInterceptor(
          calls.interceptor(
              (target, headers, reader) ->
                  probing
                      .get()
                      .options()
                      .uri(target)
                      .headers(all -> headers.forEach(all::set))
                      .exchange((request, response) -> reader.read(response), false)));
    }

    void customize(RestTemplate template) {
      ClientHttpRequestInterceptor interceptor =
          calls.interceptor(
              (target, headers, reader) -> {
                ClientHttpRequest request =
                    template.getRequestFactory().createRequest(target, HttpMethod.OPTIONS);
                template
                    .getClientHttpRequestInitializers()
                    .forEach(each -> each.initialize(request));
                headers.forEach(request.getHeaders()::set);
                reader.read(request.execute());
              });
      template.getInterceptors().add(interceptor);
      template
          .getClientHttpRequestInitializers()
          .add(
              request -> {
                if (!template.getInterceptors().contains(interceptor)) {
                  calls.refuseInTransaction(request.getURI());
                }
              });
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass({
    RestClient.class,
    org.springframework.boot.web.client.RestClientCustomizer.class
  })
  static class Boot3 {
    @Bean
    org.springframework.boot.web.client.RestClientCustomizer bftdcRestClient(Customizer calls) {
      return calls::customize;
    }

    @Bean
    org.springframework.boot.web.client.RestTemplateCustomizer bftdcRestTemplate(Customizer calls) {
      return calls::customize;
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass({
    RestClient.class,
    org.springframework.boot.restclient.RestClientCustomizer.class
  })
  static class Boot4 {
    @Bean
    org.springframework.boot.restclient.RestClientCustomizer bftdcRestClient(Customizer calls) {
      return calls::customize;
    }

    @Bean
    @SuppressWarnings("removal") // Applications still use it.
    org.springframework.boot.restclient.RestTemplateCustomizer bftdcRestTemplate(Customizer calls) {
      return calls::customize;
    }
  }
}
