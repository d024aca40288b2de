<?xml version="1.0" encoding="UTF-8"?>
<!--
  A Tomcat 11 that serves one replica over TLS with the node's own key. Set the system properties
  bftdc.config, bftdc.key, bftdc.address and bftdc.port. For a PKCS#12 key, give the Certificate
  certificateKeystoreFile and certificateKeystorePassword instead.
-->
<Server port="-1">
  <Listener className="org.apache.catalina.core.JreMemoryLeakPreventionListener"/>
  <Listener className="org.apache.catalina.core.ThreadLocalLeakPreventionListener"/>
  <Service name="Catalina">
    <Connector address="${bftdc.address}" port="${bftdc.port}" throwOnFailure="true"
      SSLEnabled="true" scheme="https" secure="true"
      maxThreads="256" maxConnections="2000" acceptCount="512" connectionTimeout="5000"
      maxKeepAliveRequests="-1" keepAliveTimeout="120000" maxSwallowSize="67108864">
      <SSLHostConfig protocols="TLSv1.3">
        <Certificate type="EC" certificateFile="${bftdc.key}" certificateKeyFile="${bftdc.key}"/>
      </SSLHostConfig>
    </Connector>
    <Engine name="Catalina" defaultHost="localhost">
      <Host name="localhost" appBase="webapps" failCtxIfServletStartFails="true">
        <Valve className="org.apache.catalina.valves.ErrorReportValve" showReport="false" showServerInfo="false"/>
      </Host>
    </Engine>
  </Service>
</Server>
