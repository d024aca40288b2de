<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.bftdc</groupId>
    <artifactId>bftdc-parent</artifactId>
    <version>0.2.0</version>
  </parent>
  <artifactId>bftdc-gateway</artifactId>
  <description>The gateway in front of a stock server, and its proxy for business calls</description>

  <properties>
    <bftdc.private>true</bftdc.private>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.bftdc</groupId>
      <artifactId>bftdc-wsat</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>commons-io</groupId>
      <artifactId>commons-io</artifactId>
      <version>2.18.0</version>
    </dependency>
  </dependencies>
</project>
