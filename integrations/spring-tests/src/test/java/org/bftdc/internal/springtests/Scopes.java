package org.bftdc.internal.springtests;

import java.io.IOException;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.server.ResponseStatusException;

/** Runs a test's work under each kind of annotation. */
class Scopes {
  interface Work {
    void run() throws Exception;
  }

  @Transactional
  public void required(Work work) throws Exception {
    work.run();
  }

  @jakarta.transaction.Transactional
  public void jakarta(Work work) throws Exception {
    work.run();
  }

  @Transactional(readOnly = true)
  public void readOnly(Work work) throws Exception {
    work.run();
  }

  @Transactional(readOnly = true, noRollbackFor = ResponseStatusException.class)
  public void lookUp(Work work) throws Exception {
    work.run();
  }

  @Transactional(isolation = Isolation.SERIALIZABLE)
  public void serializable(Work work) throws Exception {
    work.run();
  }

  @Transactional(timeout = 3)
  public void brief(Work work) throws Exception {
    work.run();
  }

  @Transactional(noRollbackFor = IllegalArgumentException.class, rollbackFor = IOException.class)
  public void withRules(Work work) throws Exception {
    work.run();
  }

  @Transactional(propagation = Propagation.REQUIRES_NEW)
  public void requiresNew(Work work) throws Exception {
    work.run();
  }

  @Transactional(propagation = Propagation.NOT_SUPPORTED)
  public void notSupported(Work work) throws Exception {
    work.run();
  }

  @Transactional(propagation = Propagation.MANDATORY)
  public void mandatory(Work work) throws Exception {
    work.run();
  }

  @Transactional(propagation = Propagation.NESTED)
  public void nested(Work work) throws Exception {
    work.run();
  }
}
