package org.bftdc.internal.springtests;

import jakarta.persistence.EntityManager;
import jakarta.persistence.PersistenceContext;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Profile;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jms.core.JmsTemplate;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClient;

/** The campaign's three applications, one for each profile. None names anything of bftdc. */
@Configuration(proxyBeanMethods = false)
@EnableAutoConfiguration
class CampaignApplication {
  public static void main(String[] arguments) {
    Thread tether =
        new Thread(
            () -> {
              try {
                System.in.transferTo(OutputStream.nullOutputStream());
              } catch (IOException e) {
                e.printStackTrace();
              }
              Runtime.getRuntime().halt(0);
            });
    tether.setDaemon(true);
    tether.start();
    SpringApplication.run(CampaignApplication.class, arguments);
  }

  /** Sends a message to its own Artemis, and has both banks write a row. */
  @Profile("shop")
  @Configuration(proxyBeanMethods = false)
  @RestController
  static class Shop {
    private final TransactionTemplate transactions;
    private final JmsTemplate jms;
    private final RestClient rest;
    private final List<String> banks;

    Shop(
        TransactionTemplate transactions,
        JmsTemplate jms,
        RestClient.Builder rest,
        @Value("${bftdc.peers.jpa}") String jpa,
        @Value("${bftdc.peers.jdbc}") String jdbc) {
      this.transactions = transactions;
      this.jms = jms;
      this.rest = rest.build();
      this.banks = List.of(jpa, jdbc);
    }

    @PostMapping("/entries/{id}")
    String order(@PathVariable String id) {
      try {
        transactions.executeWithoutResult(
            status -> {
              jms.convertAndSend("orders", id);
              banks.forEach(bank -> callCarelessly(bank, id));
            });
        return "committed";
      } catch (TransactionSystemException e) {
        return "unknown";
      } catch (RuntimeException e) {
        return "aborted";
      }
    }

    private void callCarelessly(String bank, String id) {
      try {
        rest.post().uri(bank + "/entries/{id}", id).retrieve().toBodilessEntity();
      } catch (RuntimeException swallowed) {
        // The transaction must abort all the same.
      }
    }

    @GetMapping("/entries")
    String orders() {
      return String.join("\n", App.queued(jms, "orders"));
    }
  }

  @Profile("jpa")
  @Configuration(proxyBeanMethods = false)
  @RestController
  static class JpaBank {
    @PersistenceContext EntityManager jpa;

    @Transactional
    @PostMapping("/entries/{id}")
    public void post(@PathVariable String id) {
      Entry entry = new Entry(id);
      entry.note = id.endsWith("-flush") ? "too long for its column ".repeat(9) : "";
      jpa.persist(entry);
    }
  }

  @Profile("jdbc")
  @Configuration(proxyBeanMethods = false)
  @RestController
  static class JdbcBank {
    private final JdbcTemplate jdbc;

    JdbcBank(JdbcTemplate jdbc) {
      this.jdbc = jdbc;
    }

    @Transactional
    @PostMapping("/entries/{id}")
    public void post(@PathVariable String id) {
      jdbc.update("INSERT INTO entry VALUES (?)", id);
      if (id.endsWith("-throw")) {
        throw new IllegalStateException("meant to fail");
      }
    }
  }
}
