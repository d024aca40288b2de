package org.bftdc.internal.bank;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.NotCommittedException;
import org.bftdc.initiator.Outcome;
import org.bftdc.initiator.Transaction;
import org.bftdc.node.Node;

/** The bank manager: runs each transfer as one transaction, and moves its money at most once. */
public final class Manager implements AutoCloseable {
  public static final String SERVICE = "ManagerService";

  private static final Duration EXPIRY = Duration.ofSeconds(30);
  private static final Duration COMMIT_TIMEOUT = Duration.ofSeconds(20);

  private static final Duration ASK_TIMEOUT = Duration.ofSeconds(10);

  /** A transfer id was used before, for other legs. */
  static final class ConflictException extends IOException {
    private static final long serialVersionUID = 1L;

    ConflictException() {
      super("this id was used for another transfer");
    }
  }

  private final Node node;
  private final Initiator initiator;
  private final Attempts attempts;
  private final Map<String, CountDownLatch> running = new ConcurrentHashMap<>();

  private Manager(Node node, Path folder) throws IOException {
    this.node = node;
    this.initiator = Initiator.on(node);
    this.attempts = new Attempts(folder);
  }

  /** Serves the manager's SOAP service and its JSON calls. Its own record goes in the folder. */
  public static Manager start(Node node, List<String> banks, Path folder) throws IOException {
    Manager manager = new Manager(node, folder);
    node.deploy(BankXml.service("manager.wsdl", request -> manager.serve(request, banks)));
    node.mount("/api", new ManagerApi(manager, node, banks));
    return manager;
  }

  private OMElement serve(OMElement request, List<String> banks) throws AxisFault {
    Receipt receipt;
    try {
      receipt =
          transfer(Transfer.of(BankXml.attribute(request, "id"), BankXml.legs(request), banks));
    } catch (IOException | IllegalArgumentException e) {
      String reason = String.valueOf(e.getMessage());
      throw reason.startsWith(Receipt.BUSY)
          ? new AxisFault(reason, BankXml.BUSY)
          : new AxisFault(reason);
    }
    OMElement response = BankXml.element("transferResponse");
    response.addAttribute("transaction", receipt.transaction(), null);
    response.addAttribute("outcome", receipt.outcomeLabel(), null);
    response.setText(receipt.reason());
    return response;
  }

  /** Requests with one id run one at a time, so later ones see the first one's outcome. */
  Receipt transfer(Transfer transfer) throws IOException {
    CountDownLatch turn = new CountDownLatch(1);
    try {
      for (CountDownLatch other; (other = running.putIfAbsent(transfer.id(), turn)) != null; ) {
        other.await();
      }
      Optional<Receipt> earlier = earlier(transfer);
      return earlier.isPresent() ? earlier.get() : attempt(transfer);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the manager is stopping");
    } finally {
      running.remove(transfer.id(), turn);
      turn.countDown();
    }
  }

  /** The answer for a repeated id, unless its last attempt aborted and it may be tried again. */
  private Optional<Receipt> earlier(Transfer transfer) throws IOException {
    Attempts.Attempt last = attempts.last(transfer.id()).orElse(null);
    if (last == null) {
      return Optional.empty();
    }
    Outcome outcome =
        last.committed() ? Outcome.COMMITTED : initiator.outcome(last.transaction(), ASK_TIMEOUT);
    if (outcome == Outcome.ABORTED) {
      return Optional.empty();
    }
    if (!last.legs().equals(transfer.legs())) {
      throw new ConflictException();
    }
    return Optional.of(
        new Receipt(
            last.transaction(),
            outcome,
            outcome == Outcome.UNKNOWN ? "an earlier attempt has not ended" : ""));
  }

  private Receipt attempt(Transfer transfer) throws IOException {

    try (Transaction transaction = initiator.begin(EXPIRY)) {
      try {
        for (String bank : transfer.banks()) {
          OMElement post = BankXml.write("post", transfer.id(), transfer.legsAt(bank));
          post.addAttribute("banks", String.join(" ", transfer.banks()), null);
          transaction.call(node.address(bank, Bank.SERVICE), BankXml.POST, post);
        }
        attempts.trying(transfer, transaction.id());
        transaction.commit(COMMIT_TIMEOUT);
      } catch (AxisFault e) {
        transaction.rollback();
        String reason = String.valueOf(e.getMessage());
        if (reason.startsWith(Receipt.BUSY)) {
          throw new IOException(reason, e);
        }
        return new Receipt(
            transaction.id(), initiator.outcome(transaction.id(), COMMIT_TIMEOUT), reason);
      } catch (NotCommittedException e) {
        return new Receipt(transaction.id(), e.outcome(), String.valueOf(e.getMessage()));
      }
      attempts.committed(transfer, transaction.id());
      return new Receipt(transaction.id(), Outcome.COMMITTED, "");
    }
  }

  @Override
  public void close() {
    attempts.close();
  }
}
