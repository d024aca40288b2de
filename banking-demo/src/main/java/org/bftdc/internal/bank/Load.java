package org.bftdc.internal.bank;

import java.net.URI;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.bftdc.initiator.Outcome;

/** Closed-loop clients, each making one transfer after another that touches every bank. */
public final class Load {
  /** One transfer as its client saw it. */
  public record Sample(Transfer transfer, Receipt receipt, boolean overdraft, long nanos) {}

  private final Client client;
  private final List<String> banks;
  private final int overdraftEvery;
  private final int accounts;

  /** Ids differ between runs, since a later run finds the earlier ones in the ledgers. */
  private final String run =
      Long.toString(new SecureRandom().nextLong() >>> 24, Character.MAX_RADIX);

  private final AtomicLong next = new AtomicLong();
  private final Map<String, Outcome> told = new ConcurrentHashMap<>();

  /**
   * Describes a load.
   *
   * @param overdraftEvery every nth transfer lacks the funds; 0 for none
   * @param accounts how many of each bank's accounts it uses; few make transfers contend
   */
  public Load(URI manager, List<String> banks, int overdraftEvery, int accounts) {
    this.client = new Client(manager);
    this.banks = banks;
    this.overdraftEvery = overdraftEvery;
    this.accounts = accounts;
  }

  /** What the clients have been told so far, by transfer id. */
  public Map<String, Outcome> told() {
    return told;
  }

  /** Makes this many transfers. The listener is called on the clients' threads. */
  public void run(int clients, long transfers, Consumer<Sample> listener)
      throws InterruptedException {
    AtomicLong left = new AtomicLong(transfers);
    run(clients, () -> left.getAndDecrement() > 0, listener);
  }

  /** Makes transfers for as long as the condition, asked before each, holds. */
  public void run(int clients, BooleanSupplier more, Consumer<Sample> listener)
      throws InterruptedException {
    inParallel(clients, more, () -> listener.accept(one(next.getAndIncrement())));
  }

  /** Has each of that many threads repeat a task for as long as the condition holds. */
  public static void inParallel(int clients, BooleanSupplier more, Runnable task)
      throws InterruptedException {
    Callable<Boolean> loop =
        () -> {
          while (!Thread.currentThread().isInterrupted() && more.getAsBoolean()) {
            task.run();
          }
          return true;
        };
    ExecutorService threads = Executors.newFixedThreadPool(clients);
    try {
      for (Future<Boolean> finished : threads.invokeAll(Collections.nCopies(clients, loop))) {
        finished.get();
      }
    } catch (ExecutionException e) {
      throw new IllegalStateException("a client failed", e);
    } finally {
      threads.shutdownNow();
    }
  }

  private Sample one(long number) {
    boolean overdraft = overdraftEvery > 0 && number % overdraftEvery == overdraftEvery - 1;
    RandomGenerator random = new SplittableRandom(number);
    // The payer rotates and the sums are small, so no account runs out of money.
    int payer = (int) (number % banks.size());
    long each = overdraft ? 2 * Books.ACCOUNTS * Books.OPENING_CENTS : 1 + random.nextInt(10);
    List<Transfer.Leg> legs = new ArrayList<>();
    for (int bank = 0; bank < banks.size(); bank++) {
      legs.add(
          new Transfer.Leg(
              banks.get(bank),
              Integer.toString(random.nextInt(accounts)),
              bank == payer ? -each * (banks.size() - 1) : each));
    }
    Transfer transfer = Transfer.of(run + "-" + number, legs, banks);
    long start = System.nanoTime();
    Receipt receipt = client.transfer(transfer);
    told.put(transfer.id(), receipt.outcome());
    return new Sample(transfer, receipt, overdraft, System.nanoTime() - start);
  }
}
