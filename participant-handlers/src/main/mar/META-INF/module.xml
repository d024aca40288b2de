<?xml version="1.0" encoding="UTF-8"?>
<!-- The classes stay in the library's jar, since the services share them. -->
<module name="bftdc" class="org.bftdc.internal.participant.ArchivedModule">
  <Description>Carries transactions on the calls of clients and services, and signs them</Description>
  <InFlow>
    <handler name="bftdc-in" class="org.bftdc.internal.participant.ParticipantModule$Inbound">
      <order phase="Transaction"/>
    </handler>
  </InFlow>
  <OutFlow>
    <handler name="bftdc-out" class="org.bftdc.internal.participant.ParticipantModule$Outbound">
      <order phase="Transaction"/>
    </handler>
  </OutFlow>
  <OutFaultFlow>
    <handler name="bftdc-fault" class="org.bftdc.internal.participant.ParticipantModule$Outbound">
      <order phase="Transaction"/>
    </handler>
  </OutFaultFlow>
</module>
