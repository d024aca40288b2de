package org.bftdc.internal.springtests;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;

/** Hibernate suspends the transaction to take its ids from a table. */
@Entity
public class Ticket {
  @Id
  @GeneratedValue(strategy = GenerationType.TABLE)
  Long id;
}
