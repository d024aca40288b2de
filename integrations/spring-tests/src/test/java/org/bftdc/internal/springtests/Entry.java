package org.bftdc.internal.springtests;

import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Version;

/** A row of the test applications. */
@Entity
public class Entry {
  @Id String id;

  @Column(length = 50)
  String note;

  @Version Integer version;

  protected Entry() {}

  Entry(String id) {
    this.id = id;
    this.note = "new";
  }
}
