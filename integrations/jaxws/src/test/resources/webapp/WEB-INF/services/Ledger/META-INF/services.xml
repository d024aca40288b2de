<?xml version="1.0" encoding="UTF-8"?>
<service name="Ledger">
  <module ref="bftdc"/>
  <parameter name="ServiceClass">org.bftdc.internal.jaxws.Axis2Service</parameter>
  <operation name="post">
    <messageReceiver class="org.apache.axis2.receivers.RawXMLINOutMessageReceiver"/>
  </operation>
</service>
