<?xml version="1.0" encoding="UTF-8"?>
<web-app xmlns="https://jakarta.ee/xml/ns/jakartaee" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xsi:schemaLocation="https://jakarta.ee/xml/ns/jakartaee https://jakarta.ee/xml/ns/jakartaee/web-app_6_1.xsd"
  version="6.1" metadata-complete="true">
  <display-name>bftdc replica</display-name>
  <!-- No library may add routes or listeners of its own. -->
  <absolute-ordering/>
  <listener>
    <listener-class>org.bftdc.internal.coordinator.ReplicaWebApp</listener-class>
  </listener>
</web-app>
