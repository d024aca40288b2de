package org.bftdc.example.shop;

import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClient;
import org.springframework.web.client.RestClientException;

/** Records a purchase, and moves its price from the customer's bank to its own. */
@SpringBootApplication
@RestController
public class Shop {
  private final JdbcTemplate jdbc;
  private final RestClient rest;
  private final String customersBank;
  private final String ownBank;

  Shop(
      JdbcTemplate jdbc,
      RestClient.Builder rest,
      @Value("${bftdc.peers.bank-a}") String customersBank,
      @Value("${bftdc.peers.bank-b}") String ownBank) {
    this.jdbc = jdbc;
    this.rest = rest.build();
    this.customersBank = customersBank;
    this.ownBank = ownBank;
  }

  public static void main(String[] arguments) {
    SpringApplication.run(Shop.class, arguments);
  }

  @PostMapping("/purchases")
  @Transactional
  public String buy(@RequestParam long cents) {
    jdbc.update("INSERT INTO purchase VALUES (?)", cents);
    rest.post().uri(ownBank + "/account?add={n}", cents).retrieve().toBodilessEntity();
    rest.post().uri(customersBank + "/account?add={n}", -cents).retrieve().toBodilessEntity();
    return "committed";
  }

  @GetMapping("/purchases")
  public Long sold() {
    return jdbc.queryForObject("SELECT COALESCE(SUM(cents), 0) FROM purchase", Long.class);
  }

  @ExceptionHandler({RestClientException.class, UnexpectedRollbackException.class})
  @ResponseStatus(HttpStatus.CONFLICT)
  public String rolledBack() {
    return "rolled back";
  }

  /** The group may yet commit it, so the customer must not be told to try again. */
  @ExceptionHandler(TransactionSystemException.class)
  @ResponseStatus(HttpStatus.ACCEPTED)
  public String unknown() {
    return "unknown";
  }
}
