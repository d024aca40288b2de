<?xml version="1.0" encoding="UTF-8"?>
<service name="Accounts">
  <module ref="bftdc"/>
  <parameter name="ServiceClass">org.bftdc.example.Accounts</parameter>
  <operation name="post">
    <messageReceiver class="org.apache.axis2.receivers.RawXMLINOutMessageReceiver"/>
    <actionMapping>urn:example/post</actionMapping>
  </operation>
</service>
