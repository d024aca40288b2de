package org.bftdc.internal.soaptests;

class MetroServiceTest extends CallRules {
  @Override
  JaxWs stack() {
    return JaxWs.METRO;
  }
}
