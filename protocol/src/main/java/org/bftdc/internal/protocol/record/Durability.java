package org.bftdc.internal.protocol.record;

/** Volatile2PC or Durable2PC. The order is part of the record format. */
public enum Durability {
  VOLATILE,
  DURABLE
}
