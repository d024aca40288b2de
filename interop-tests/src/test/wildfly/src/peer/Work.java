package peer;

import jakarta.jws.WebParam;
import jakarta.jws.WebResult;
import jakarta.jws.WebService;

/** The application's one operation: join the caller's transaction and vote as told. */
@WebService(name = "Work", targetNamespace = Work.NAMESPACE)
public interface Work {
  String NAMESPACE = "urn:example:peer";

  /**
   * @param vote prepared (default), readonly or aborted
   * @param protocol durable (default), volatile or both
   * @param next a service to call in turn with the same vote and protocol, if any
   * @return the identifier of the transaction that was joined
   */
  @WebResult(name = "transaction")
  String work(
      @WebParam(name = "vote") String vote,
      @WebParam(name = "protocol") String protocol,
      @WebParam(name = "next") String next);
}
