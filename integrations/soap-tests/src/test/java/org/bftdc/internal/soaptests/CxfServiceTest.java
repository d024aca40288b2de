package org.bftdc.internal.soaptests;

class CxfServiceTest extends CallRules {
  @Override
  JaxWs stack() {
    return JaxWs.CXF;
  }
}
