<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>org.bftdc</groupId>
    <artifactId>bftdc-parent</artifactId>
    <version>0.2.0</version>
  </parent>
  <artifactId>bftdc-coordinator-service</artifactId>
  <description>What an operator runs: the replica and the command line</description>

  <properties>
    <bftdc.private>true</bftdc.private>
  </properties>

  <dependencies>
    <dependency>
      <groupId>org.bftdc</groupId>
      <artifactId>bftdc-initiator-client</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.bftdc</groupId>
      <artifactId>bftdc-participant-handlers</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.bftdc</groupId>
      <artifactId>bftdc-gateway</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>commons-io</groupId>
      <artifactId>commons-io</artifactId>
      <version>2.18.0</version>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
    </dependency>
    <dependency>
      <groupId>org.bouncycastle</groupId>
      <artifactId>bcpkix-jdk18on</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-jdk14</artifactId>
      <scope>runtime</scope>
    </dependency>
  </dependencies>

  <build>
    <resources>
      <resource>
        <directory>src/main/resources</directory>
        <excludes><exclude>**/version.txt</exclude></excludes>
      </resource>
      <resource>
        <directory>src/main/resources</directory>
        <includes><include>**/version.txt</include></includes>
        <filtering>true</filtering>
      </resource>
    </resources>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <execution>
            <!-- What 'bftdc war' packs. The container is the server, and the command line stays outside. -->
            <id>war-libraries</id>
            <phase>prepare-package</phase>
            <goals><goal>build-classpath</goal></goals>
            <configuration>
              <includeScope>runtime</includeScope>
              <excludeGroupIds>org.apache.tomcat,info.picocli,org.bouncycastle</excludeGroupIds>
              <prefix>lib</prefix>
              <outputFile>${project.build.outputDirectory}/org/bftdc/internal/coordinator/cli/war-libraries.txt</outputFile>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
