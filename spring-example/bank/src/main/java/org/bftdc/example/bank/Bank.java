package org.bftdc.example.bank;

import jakarta.persistence.EntityManager;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.context.event.ApplicationStartedEvent;
import org.springframework.context.event.EventListener;
import org.springframework.http.HttpStatus;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;

/** A bank on JPA. Its methods work in their caller's transaction, if that has one. */
@SpringBootApplication
@RestController
public class Bank {
  private final EntityManager jpa;

  Bank(EntityManager jpa) {
    this.jpa = jpa;
  }

  public static void main(String[] arguments) {
    SpringApplication.run(Bank.class, arguments);
  }

  @EventListener(ApplicationStartedEvent.class)
  @Transactional
  public void openAccount() {
    if (jpa.find(Account.class, Account.ID) == null) {
      jpa.persist(new Account());
    }
  }

  @PostMapping("/account")
  @Transactional
  public void post(@RequestParam long add) {
    Account account = jpa.find(Account.class, Account.ID);
    account.cents += add;
    if (account.cents < 0) {
      throw new ResponseStatusException(HttpStatus.CONFLICT, "the account lacks the funds");
    }
  }

  @GetMapping("/account")
  @Transactional(readOnly = true)
  public long balance() {
    return jpa.find(Account.class, Account.ID).cents;
  }
}
