package peer;

import jakarta.jws.HandlerChain;
import jakarta.jws.WebService;

/** The same service behind XTS's interposing handler, whose context it can pass on. */
@WebService(
    serviceName = "RelayService",
    portName = "RelayPort",
    targetNamespace = Work.NAMESPACE,
    endpointInterface = "peer.Work")
@HandlerChain(file = "relay-handlers.xml")
public class RelayService implements Work {
  @Override
  public String work(String vote, String protocol, String next) {
    return new WorkService().work(vote, protocol, next);
  }
}
