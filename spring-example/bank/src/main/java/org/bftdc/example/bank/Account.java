package org.bftdc.example.bank;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Version;

/** The bank's one account. */
@Entity
public class Account {
  static final int ID = 1;

  @Id int id = ID;
  @Version int version;
  long cents = 1000;
}
