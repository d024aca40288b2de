package org.bftdc.internal.jaxws;

import jakarta.jws.WebService;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.Transaction;
import org.bftdc.jaxws.TransactionalClient;
import org.bftdc.participant.Work;

/** A ledger that goes wrong, or calls on, as its caller says. */
@WebService(
    endpointInterface = "org.bftdc.internal.jaxws.Ledger",
    targetNamespace = Ledger.NAMESPACE,
    serviceName = "LedgerService",
    portName = "LedgerPort")
public class ScriptedService extends LedgerService {
  final List<String> told = new CopyOnWriteArrayList<>();
  volatile Initiator initiator;

  @Override
  public String post(String entry, String then) throws RefusedException {
    String[] words = then.split(" ", 4);
    if (words[0].equals("elsewhere")) {
      FutureTask<String> task =
          new FutureTask<>(Work.current().wrap(() -> super.post(entry, then)));
      new Thread(task).start();
      try {
        return task.get();
      } catch (InterruptedException | ExecutionException e) {
        throw new IllegalStateException(e);
      }
    }
    if (words[0].equals("aside")) {
      try (Transaction other = initiator.begin()) {
        return super.post(entry, then);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
    super.post(entry, then);
    return switch (words[0]) {
      case "crash" -> throw new IllegalStateException("a bug");
      case "garble" -> "\0";
      case "call" -> callOn(JaxWs.valueOf(words[1]).port(words[2]), entry, words[3]);
      default -> then;
    };
  }

  private static String callOn(Ledger next, String entry, String then) {
    try {
      return TransactionalClient.of(next).post(entry, then);
    } catch (RefusedException e) {
      return "swallowed";
    }
  }

  @Override
  public void tell(String entry) {
    told.add(entry);
  }
}
