package org.bftdc.internal.springtests;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import java.util.ArrayList;
import java.util.Enumeration;
import java.util.List;
import org.bftdc.internal.testkit.TestGroup;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jms.core.JmsTemplate;
import org.springframework.orm.jpa.SharedEntityManagerCreator;
import org.springframework.util.ReflectionUtils;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.RestTemplate;

/** A running application, as a test reaches into it. */
final class App {
  final String url;
  final ConfigurableApplicationContext context;
  final Scopes scopes;
  final Entries entries;
  final EntityManager jpa;
  final JdbcTemplate jdbc;
  final JmsTemplate jms;
  final RestClient rest;

  App(TestGroup group, String name, int port, String... properties) {
    url = "http://127.0.0.1:" + port;
    context =
        new SpringApplicationBuilder(ScriptedApplication.class)
            .properties(properties)
            .properties(
                "bftdc.config=" + group.layout.configFile(name),
                "server.address=127.0.0.1",
                "server.forward-headers-strategy=framework",
                "server.port=" + port,
                "spring.main.banner-mode=off",
                "spring.datasource.url=jdbc:derby:memory:" + name + port + ";create=true",
                "spring.jpa.hibernate.ddl-auto=update",
                "spring.artemis.embedded.queues=scripts",
                "management.endpoints.web.exposure.include=health,metrics",
                "management.endpoint.health.show-details=always")
            .run();
    scopes = context.getBean(Scopes.class);
    entries = context.getBean(Entries.class);
    jpa =
        SharedEntityManagerCreator.createSharedEntityManager(
            context.getBean(EntityManagerFactory.class));
    jdbc = context.getBean(JdbcTemplate.class);
    jms = context.getBean(JmsTemplate.class);
    rest = context.getBean(RestClient.Builder.class).build();
  }

  /** The builder's package differs between the lines of Boot. */
  RestTemplate restTemplate() {
    Object builder = context.getBean("restTemplateBuilder");
    return (RestTemplate)
        ReflectionUtils.invokeMethod(
            ReflectionUtils.findMethod(builder.getClass(), "build"), builder);
  }

  String call(App other, Scopes.Work work) {
    return call(other.url, work);
  }

  String call(String base, Scopes.Work work) {
    return rest.post()
        .uri(base + "/run/" + Scripts.leave(work))
        .body("body")
        .retrieve()
        .body(String.class);
  }

  void insert(String id) {
    jdbc.update("INSERT INTO entry (id, note, version) VALUES (?, 'new', 0)", id);
  }

  /** Null if there is no such row. Waits for any branch that has it locked. */
  String note(String id) {
    return jdbc.queryForList("SELECT note FROM entry WHERE id = ?", String.class, id).stream()
        .findFirst()
        .orElse(null);
  }

  boolean has(String id) {
    return note(id) != null;
  }

  /** The texts that are in a queue. */
  List<String> queued(String queue) {
    return queued(jms, queue);
  }

  static List<String> queued(JmsTemplate jms, String queue) {
    return jms.browse(
        queue,
        (session, browser) -> {
          List<String> texts = new ArrayList<>();
          for (Enumeration<?> all = browser.getEnumeration(); all.hasMoreElements(); ) {
            texts.add(((jakarta.jms.Message) all.nextElement()).getBody(String.class));
          }
          return texts;
        });
  }
}
