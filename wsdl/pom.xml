<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.bftdc</groupId>
    <artifactId>bftdc-parent</artifactId>
    <version>0.2.0</version>
  </parent>
  <artifactId>bftdc-wsdl</artifactId>
  <description>The contract: WSDL, schema, and the mapping between messages and XML</description>

  <dependencies>
    <dependency>
      <groupId>org.bftdc</groupId>
      <artifactId>bftdc-protocol</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>
</project>
