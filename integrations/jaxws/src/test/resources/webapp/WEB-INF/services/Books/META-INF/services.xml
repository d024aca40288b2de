<?xml version="1.0" encoding="UTF-8"?>
<service name="Books">
  <parameter name="ServiceClass">org.bftdc.internal.jaxws.Axis2Service</parameter>
  <operation name="echo">
    <messageReceiver class="org.apache.axis2.receivers.RawXMLINOutMessageReceiver"/>
  </operation>
</service>
