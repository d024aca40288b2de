package org.bftdc.internal.bank;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.initiator.Outcome;

/**
 * The banks' books, checked against each other and against what clients were told.
 *
 * @param split transfers that are in some of their banks' ledgers and not in others
 * @param misreported transfers whose client was told the opposite of what the ledgers say
 * @param problems banks that cannot be read, or whose accounts do not match their ledger
 */
public record Audit(
    Map<String, Books.Summary> books,
    SortedSet<String> split,
    SortedSet<String> misreported,
    List<String> problems) {
  private static final int READ_TIMEOUT_MILLIS = 25_000;

  /** Reads the books of the bank whose service has that address. */
  static Books.Summary read(URI bank) throws IOException {
    HttpURLConnection http =
        (HttpURLConnection) Bank.booksOf(bank).toURL().openConnection(Proxy.NO_PROXY);
    http.setConnectTimeout(3_000);
    http.setReadTimeout(READ_TIMEOUT_MILLIS);
    boolean ok = http.getResponseCode() == HttpURLConnection.HTTP_OK;
    try (InputStream in = ok ? http.getInputStream() : http.getErrorStream()) {
      if (!ok) {
        throw new IOException(
            in == null
                ? "HTTP status " + http.getResponseCode()
                : new String(in.readNBytes(500), UTF_8).strip());
      }
      return Json.MAPPER.readValue(in, Books.Summary.class);
    }
  }

  /** Audits until all is well or the time is up: an outcome reaches the banks after the client. */
  public static Audit settle(Map<String, URI> banks, Map<String, Outcome> told, Duration timeout)
      throws InterruptedException {
    long deadline = System.nanoTime() + timeout.toNanos();
    Audit earlier = null;
    while (true) {
      Audit audit = take(banks, told);
      // With nothing in doubt and no change since the last audit, waiting cannot help.
      boolean still = audit.problems().isEmpty() && audit.inDoubt() == 0 && audit.equals(earlier);
      if (audit.clean() || still || System.nanoTime() - deadline > 0) {
        return audit;
      }
      earlier = audit;
      Thread.sleep(300);
    }
  }

  private static Audit take(Map<String, URI> banks, Map<String, Outcome> told) {
    Map<String, Books.Summary> books = new LinkedHashMap<>();
    List<String> unread = new ArrayList<>();
    banks.forEach(
        (name, address) -> {
          try {
            books.put(name, read(address));
          } catch (IOException e) {
            unread.add(name + " cannot be read: " + e.getMessage());
          }
        });
    return of(books, told, unread);
  }

  static Audit of(
      Map<String, Books.Summary> books, Map<String, Outcome> told, List<String> unread) {
    List<String> problems = new ArrayList<>(unread);
    Map<String, Set<String>> ledgers = new HashMap<>();
    books.forEach(
        (name, summary) -> {
          ledgers.put(
              name,
              summary.ledger().stream().map(Books.Entry::transfer).collect(Collectors.toSet()));
          long expected =
              Books.ACCOUNTS * Books.OPENING_CENTS
                  + summary.ledger().stream().mapToLong(Books.Entry::cents).sum();
          if (summary.totalCents() != expected) {
            problems.add(
                name
                    + " holds "
                    + summary.totalCents()
                    + " cents, and its ledger explains "
                    + expected);
          }
        });
    SortedSet<String> split = new TreeSet<>();
    books.values().stream()
        .flatMap(summary -> summary.ledger().stream())
        .filter(
            entry ->
                entry.banks().stream()
                    .map(ledgers::get)
                    .anyMatch(ledger -> ledger != null && !ledger.contains(entry.transfer())))
        .forEach(entry -> split.add(entry.transfer()));
    SortedSet<String> misreported = new TreeSet<>();
    told.forEach(
        (id, outcome) -> {
          boolean posted = ledgers.values().stream().anyMatch(ledger -> ledger.contains(id));
          if (posted
              ? outcome == Outcome.ABORTED
              : outcome == Outcome.COMMITTED && unread.isEmpty()) {
            misreported.add(id);
          }
        });
    return new Audit(books, split, misreported, problems);
  }

  public int inDoubt() {
    return books.values().stream().mapToInt(Books.Summary::inDoubt).sum();
  }

  /** The money that the banks together have gained, which must be none. */
  public long imbalance() {
    return books.values().stream()
        .mapToLong(summary -> summary.totalCents() - Books.ACCOUNTS * Books.OPENING_CENTS)
        .sum();
  }

  /** The transfers that broke atomicity, either way. */
  public int nonAtomic() {
    return (int) Stream.concat(split.stream(), misreported.stream()).distinct().count();
  }

  public boolean clean() {
    return nonAtomic() == 0 && problems.isEmpty() && inDoubt() == 0 && imbalance() == 0;
  }
}
