package org.bftdc.internal.testbed.bench;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.bftdc.internal.testbed.cluster.Stats;

/** A running system with a number of participants, ready for load. */
interface Subject extends AutoCloseable {
  /** Runs closed-loop clients while the condition holds, and returns their latencies in µs. */
  List<Long> drive(int clients, BooleanSupplier more) throws IOException, InterruptedException;

  /** The figures of each node that gives any, by name. */
  Map<String, Stats> stats() throws IOException;

  /** Whether its nodes share this JVM, so that each reports the processor time of all. */
  boolean sharesJvm();

  /** Throws if the participants' books do not match what the clients were told. */
  void audit() throws IOException, InterruptedException;

  @Override
  void close() throws IOException;
}
