package org.bftdc.internal.participant.xa;

import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import javax.transaction.xa.XAException;

/** A branch in its resource, from its start until it has ended there or lost its connection. */
public interface ResourceBranch {
  /** One call's use of a branch. */
  interface Use {
    /** Allows no more use. Throws if the call's work is not whole. */
    void end() throws SQLException;

    /** False only if the call is known to have sent nothing but queries. */
    boolean wrote();
  }

  BranchXid xid();

  /** Makes a branch that began alone part of a group's transaction, which has this long to live. */
  void joinGroup(Duration life) throws SQLException;

  /** False if the branch changed nothing, and has ended. The expiry is its deadline. */
  boolean prepare() throws SQLException, XAException;

  /**
   * Commits the only branch of a transaction in one phase, and releases it. If this throws and the
   * branch has not {@link #voted}, no commit was sent, and it must be abandoned.
   */
  void commitAlone() throws SQLException, XAException;

  /** Whether it has been prepared or told to commit, after which it cannot be abandoned. */
  boolean voted();

  /** Starts to roll back a branch that has not voted. Does not block. */
  void abandon(String why);

  /** Completes after {@link #abandon}: with false if the resource may hold it prepared. */
  CompletableFuture<Boolean> abandoned();

  XaChannel channel();

  /** Gives the connection back. Unless the branch has ended on it, retire it first. */
  void release();
}
