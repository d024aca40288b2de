package org.bftdc.internal.jaxws;

class MetroServiceTest extends CallRules {
  @Override
  JaxWs stack() {
    return JaxWs.METRO;
  }
}
