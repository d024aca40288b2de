package org.bftdc.internal.springtests;

import jakarta.transaction.TransactionManager;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;

/** Says what Boot has made of it, and stops. */
@Configuration(proxyBeanMethods = false)
@EnableAutoConfiguration
@Import(Scopes.class)
class BareApplication {
  public static void main(String[] arguments) throws Exception {
    try (ConfigurableApplicationContext context =
        SpringApplication.run(BareApplication.class, arguments)) {
      TransactionManager manager = context.getBean(TransactionManager.class);
      System.out.println("port: " + context.getEnvironment().getProperty("local.server.port"));
      context.getBean(Scopes.class).required(() -> System.out.println(manager.getTransaction()));
    }
  }
}
