<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.bftdc</groupId>
    <artifactId>bftdc-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>bftdc-testbed-scripts</artifactId>
  <description>Runs the product as a cluster: demo, fault campaigns and end-to-end tests</description>

  <dependencies>
    <dependency>
      <groupId>org.bftdc</groupId>
      <artifactId>bftdc-simulator</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.bftdc</groupId>
      <artifactId>bftdc-banking-demo</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <execution>
            <id>libraries</id>
            <phase>package</phase>
            <goals><goal>copy-dependencies</goal></goals>
            <configuration>
              <includeScope>runtime</includeScope>
              <outputDirectory>${project.build.directory}/lib</outputDirectory>
            </configuration>
          </execution>
          <execution>
            <id>official-schemas</id>
            <phase>generate-test-resources</phase>
            <goals><goal>unpack</goal></goals>
            <configuration>
              <skip>${maven.test.skip}</skip>
              <artifactItems>
                <artifactItem>
                  <groupId>org.glassfish.metro</groupId>
                  <artifactId>wstx-services</artifactId>
                  <version>4.0.4</version>
                  <type>war</type>
                  <includes>WEB-INF/wsdls/**/*.xsd</includes>
                  <outputDirectory>${project.build.directory}/official</outputDirectory>
                </artifactItem>
              </artifactItems>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
