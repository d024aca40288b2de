package org.bftdc.internal.participant.core;

import org.bftdc.internal.runtime.call.BegunTransaction;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.SoapFault;

/** An initiator's work at a participant in its own process: a call that lasts until the commit. */
record OwnCall(Call call) implements BegunTransaction.OwnWork {
  @Override
  public ContextXml.Downstream finish(boolean commit) throws SoapFault {
    try {
      if (!commit) {
        return call.fail();
      }
      ContextXml.Downstream downstream = call.succeed();
      call.replied();
      return downstream;
    } finally {
      call.close();
    }
  }
}
