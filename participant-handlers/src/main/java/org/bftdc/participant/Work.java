package org.bftdc.participant;

import java.net.URI;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.bftdc.internal.runtime.call.CurrentTransaction;

/**
 * One call's part in a transaction. It is valid until the call returns. If the call faults, the
 * branches that it touched abort, and the transaction with them.
 *
 * <p>A transaction has one branch for each resource of a participant, and calls take turns at it.
 * Do not implement this interface: it may gain methods.
 */
public interface Work {
  /**
   * Returns the work of the operation that this thread is running.
   *
   * @throws IllegalStateException if the call has no transaction
   */
  static Work current() {
    return find()
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "this call is not part of a transaction; on another thread, use Work.wrap"));
  }

  /** Returns the current work, for an operation whose {@code ATAssertion} is optional. */
  static Optional<Work> find() {
    return CallWork.find();
  }

  /**
   * Hands the call's work to another thread. The task must end before the call returns.
   *
   * @param <T> the task's result
   * @param task what that thread is to do
   * @return the task, during which this is the current work of the thread that runs it
   */
  default <T> Callable<T> wrap(Callable<T> task) {
    return CurrentTransaction.wrap(((CallWork) this).work(), task);
  }

  /** Returns the transaction's id. */
  String transactionId();

  /** Returns the name of the member who signed the call; empty for an unsigned peer or a flush. */
  Optional<String> caller();

  /**
   * Returns a connection whose work belongs to the transaction. Closing it is optional. It refuses
   * to commit or roll back, and takes an isolation level before its first statement.
   *
   * @param dataSource a name given to {@link Participant.Builder#dataSource}
   * @throws SQLException if the database or the transaction takes no more work
   */
  Connection connection(String dataSource) throws SQLException;

  /**
   * Joins a resource to the transaction, if it has not joined yet.
   *
   * @param resource a name given to the {@link Participant.Builder}
   * @return the branch under which to keep this transaction's work
   * @throws AxisFault if the transaction takes no more work
   */
  String enlist(String resource) throws AxisFault;

  /**
   * Calls another service within the transaction.
   *
   * @param service its address
   * @param action the operation's WS-Addressing action
   * @param body the request
   * @return the response
   * @throws AxisFault if the service faults or cannot be reached
   */
  OMElement call(URI service, String action, OMElement body) throws AxisFault;
}
