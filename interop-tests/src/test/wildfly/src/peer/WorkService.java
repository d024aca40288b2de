package peer;

import com.arjuna.mw.wst11.TransactionManager;
import com.arjuna.mw.wst11.TransactionManagerFactory;
import com.arjuna.mw.wst11.UserTransactionFactory;
import com.arjuna.wst.SystemException;
import com.arjuna.wst.UnknownTransactionException;
import com.arjuna.wst.WrongStateException;
import jakarta.jws.HandlerChain;
import jakarta.jws.WebService;
import jakarta.xml.ws.WebServiceException;
import java.util.Locale;
import java.util.Set;

@WebService(
    serviceName = "WorkService",
    portName = "WorkPort",
    targetNamespace = Work.NAMESPACE,
    endpointInterface = "peer.Work")
@HandlerChain(file = "handlers.xml")
public class WorkService implements Work {
  @Override
  public String work(String vote, String protocol, String next) {
    Voter.Choice choice =
        vote == null ? Voter.Choice.PREPARED : Voter.Choice.valueOf(vote.toUpperCase(Locale.ROOT));
    String kind = protocol == null ? "durable" : protocol;
    if (!Set.of("durable", "volatile", "both").contains(kind)) {
      throw new IllegalArgumentException("unknown protocol: " + kind);
    }
    TransactionManager manager = TransactionManagerFactory.transactionManager();
    try {
      if (!kind.equals("durable")) {
        Voter.Volatile voter = new Voter.Volatile(choice);
        manager.enlistForVolatileTwoPhase(voter, voter.id);
        voter.count("enlisted");
      }
      if (!kind.equals("volatile")) {
        Voter.Durable voter = new Voter.Durable(choice);
        manager.enlistForDurableTwoPhase(voter, voter.id);
        voter.count("enlisted");
      }
    } catch (WrongStateException | UnknownTransactionException | SystemException e) {
      throw new WebServiceException("cannot enlist: " + e, e);
    }
    if (next != null && !next.isEmpty()) {
      Initiator.port(next).work(vote, protocol, null);
    }
    return UserTransactionFactory.userTransaction().transactionIdentifier();
  }
}
