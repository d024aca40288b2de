package org.bftdc.internal.testbed.campaign;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.random.RandomGenerator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.transaction.xa.XAException;
import org.bftdc.internal.node.operator.Row;
import org.bftdc.internal.participant.xa.BranchXid;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.errors.Errors;
import org.bftdc.internal.runtime.store.Generation;
import org.bftdc.internal.testbed.cluster.Cluster;
import org.bftdc.internal.testbed.cluster.Layout;
import org.bftdc.internal.testbed.cluster.LocalCluster;
import org.bftdc.internal.testbed.cluster.Ports;
import org.bftdc.internal.testbed.cluster.Processes;
import org.bftdc.internal.testbed.cluster.Workspace;

/**
 * Faults of a bank's store folder, while its database server keeps running. Each is injected while
 * the bank holds branches that have voted.
 */
final class StoreFaults {
  private static final Duration TIMEOUT = Duration.ofSeconds(90);
  private static final Duration POLL = Duration.ofMillis(250);

  /** A hold covers only a few transactions, in which the bank may not vote, so it is renewed. */
  private static final int POLLS_PER_HOLD = 8;

  enum Kind {
    LOST("deleted a bank's store"),
    OLD("put an old copy of a bank's store back"),
    COPY("started a second copy of a bank");

    final String words;

    Kind(String words) {
      this.words = words;
    }
  }

  /**
   * What came of the faults.
   *
   * @param prepared at each fault, how many of the bank's branches its database held
   * @param hazardsOfOldCopies raised by a store that had been put back, whose votes may be stale
   */
  record Result(
      List<Integer> prepared, int copiesNotRefused, int hazardsOfOldCopies, int otherHazards) {}

  private final Cluster cluster;
  private final Layout layout;
  private final Processes processes;
  private final RandomGenerator random;
  private final List<Integer> prepared = new ArrayList<>();
  private final Set<String> onOldCopies = new HashSet<>();

  /** By bank and transaction: whether the store was an old copy when it was first seen. */
  private final Map<List<String>, Boolean> hazards = new HashMap<>();

  private int copiesNotRefused;

  StoreFaults(LocalCluster localCluster, RandomGenerator random) {
    this.cluster = localCluster.cluster();
    this.layout = cluster.layout();
    this.processes = localCluster.processes();
    this.random = random;
  }

  /** The kinds take turns. */
  Kind next() {
    return Kind.values()[prepared.size() % Kind.values().length];
  }

  int injected() {
    return prepared.size();
  }

  /** Injects the next fault at a random bank, leaves the bank running, and describes the fault. */
  String inject() throws IOException, InterruptedException {
    String bank = layout.banks().get(random.nextInt(layout.participants()));
    String how =
        switch (next()) {
          case LOST -> lose(bank);
          case OLD -> putBack(bank);
          case COPY -> startCopy(bank);
        };
    return bank + how + ", with " + prepared.get(prepared.size() - 1) + " prepared";
  }

  private String lose(String bank) throws IOException, InterruptedException {
    killAndDeleteStore(bank);
    onOldCopies.remove(bank);
    processes.start(List.of(bank), ready -> {});
    return "";
  }

  private String putBack(String bank) throws IOException, InterruptedException {
    boolean withVotes = random.nextBoolean();
    Set<String> votes = withVotes ? holdVotes(bank) : Set.of();
    Path image = takeImage(bank);
    release(bank);
    awaitEnd(bank, votes);
    killAndDeleteStore(bank);
    // The generation file goes back too, or the node would detect the old store and refuse it.
    for (Path part : List.of(store(bank), note(bank))) {
      Files.move(image.resolve(part.getFileName()), part, StandardCopyOption.REPLACE_EXISTING);
    }
    onOldCopies.add(bank);
    processes.start(List.of(bank), ready -> {});
    return withVotes ? ", from when it held other votes" : "";
  }

  private String startCopy(String bank) throws IOException, InterruptedException {
    Path image = takeImage(bank);
    String copy = image.getFileName().toString();
    boolean ownStore = random.nextInt(3) == 0;
    boolean samePort = random.nextInt(4) == 0;
    if (ownStore) {
      Workspace.delete(store(copy));
    }
    if (!samePort) {
      Files.writeString(
          layout.configFile(copy),
          "listen = 127.0.0.1:" + new Ports().next() + "\n",
          StandardOpenOption.APPEND);
    }
    holdVotes(bank);
    countPrepared(bank);
    boolean refused =
        processes.startAndAwaitExit(copy, TIMEOUT)
            && Files.readString(layout.log(copy))
                .contains(samePort ? "cannot listen on" : "another copy of " + bank);
    release(bank);
    if (!refused) {
      copiesNotRefused++;
      Files.move(layout.log(copy), layout.folder(bank).resolve("copy-" + injected() + ".log"));
    }
    return (ownStore ? ", on a new store" : ", on its copied store")
        + (samePort ? " and the same port" : " and another port")
        + (refused ? "" : ", NOT REFUSED");
  }

  private void killAndDeleteStore(String bank) throws IOException, InterruptedException {
    holdVotes(bank);
    noteHazards(bank);
    processes.kill(List.of(bank));
    countPrepared(bank);
    Workspace.delete(store(bank));
  }

  /** Keeps outcomes from the bank, and waits until one of its new votes has stayed in doubt. */
  private Set<String> holdVotes(String bank) throws IOException, InterruptedException {
    Instant end = Instant.now().plus(TIMEOUT);
    Set<String> earlier = transactions(bank, "in-doubt");
    Set<String> before = Set.of();
    for (int polls = 0; Instant.now().isBefore(end); polls++) {
      if (polls % POLLS_PER_HOLD == 0) {
        cluster.holdPrepared(bank, end.plus(TIMEOUT));
      }
      Thread.sleep(POLL.toMillis());
      Set<String> now = transactions(bank, "in-doubt");
      now.removeAll(earlier);
      if (!Collections.disjoint(before, now)) {
        return now;
      }
      before = now;
    }
    throw new IOException(bank + " cast no vote within " + TIMEOUT.toSeconds() + " s");
  }

  private void awaitEnd(String bank, Set<String> votes) throws IOException, InterruptedException {
    Instant end = Instant.now().plus(TIMEOUT);
    while (!Collections.disjoint(votes, transactions(bank, "in-doubt"))) {
      if (Instant.now().isAfter(end)) {
        throw new IOException(bank + " was still in doubt after " + TIMEOUT.toSeconds() + " s");
      }
      Thread.sleep(POLL.toMillis());
    }
  }

  private void release(String bank) throws IOException {
    cluster.holdPrepared(bank, Instant.EPOCH);
  }

  /** Copies the bank's folder while it is paused, like a snapshot of its machine. */
  private Path takeImage(String bank) throws IOException, InterruptedException {
    Path folder = layout.folder(bank);
    Path image = layout.folder(bank + "-copy");
    if (Files.exists(image)) {
      Workspace.delete(image);
    }
    processes.pause(
        bank,
        () -> {
          try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.filter(each -> !each.equals(layout.log(bank))).toList()) {
              Files.copy(
                  file, image.resolve(folder.relativize(file)), StandardCopyOption.COPY_ATTRIBUTES);
            }
          }
        });
    return image;
  }

  private Path store(String node) throws IOException {
    return layout.config(node).store();
  }

  private Path note(String bank) throws IOException {
    return new Generation(layout.config(bank), Role.PARTICIPANT.label()).file();
  }

  private void countPrepared(String bank) throws IOException {
    Digest member = layout.config(bank).self().key();
    try {
      prepared.add(
          layout.resource().books(layout, bank).branches().stream()
              .mapToInt(xid -> BranchXid.keyOf(xid, member).isPresent() ? 1 : 0)
              .sum());
    } catch (SQLException | XAException e) {
      throw new IOException("cannot list the branches of " + bank + ": " + Errors.cause(e), e);
    }
  }

  private Set<String> transactions(String bank, String state) throws IOException {
    return cluster.operator(bank).list(0).stream()
        .filter(row -> row.state().equals(state))
        .map(Row::transaction)
        .collect(Collectors.toCollection(HashSet::new));
  }

  private void noteHazards(String bank) throws IOException {
    for (String tx : transactions(bank, "heuristic")) {
      hazards.putIfAbsent(List.of(bank, tx), onOldCopies.contains(bank));
    }
  }

  Result result() throws IOException {
    for (String bank : layout.banks()) {
      noteHazards(bank);
    }
    return new Result(
        List.copyOf(prepared),
        copiesNotRefused,
        Collections.frequency(hazards.values(), true),
        Collections.frequency(hazards.values(), false));
  }
}
