<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
  xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <!-- Without the parent, whose choice of other libraries must not reach those who import this. -->
  <groupId>org.bftdc</groupId>
  <artifactId>bftdc-bom</artifactId>
  <version>0.1.0</version>
  <packaging>pom</packaging>
  <description>The versions of the libraries that belong together</description>

  <dependencyManagement>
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
        <artifactId>bftdc-participant-handlers</artifactId>
        <version>${project.version}</version>
        <type>mar</type>
      </dependency>
      <dependency>
        <groupId>org.bftdc</groupId>
        <artifactId>bftdc-wsat</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.bftdc</groupId>
        <artifactId>bftdc-runtime</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.bftdc</groupId>
        <artifactId>bftdc-base</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.bftdc</groupId>
        <artifactId>bftdc-wsdl</artifactId>
        <version>${project.version}</version>
      </dependency>
      <dependency>
        <groupId>org.bftdc</groupId>
        <artifactId>bftdc-protocol</artifactId>
        <version>${project.version}</version>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <build>
    <plugins>
      <!-- A goal on the command line runs in every module, and so must resolve here too. -->
      <plugin>
        <groupId>com.diffplug.spotless</groupId>
        <artifactId>spotless-maven-plugin</artifactId>
        <version>3.11.0</version>
        <configuration><skip>true</skip></configuration>
      </plugin>
      <plugin>
        <artifactId>maven-checkstyle-plugin</artifactId>
        <version>3.6.0</version>
        <configuration><skip>true</skip></configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>dist</id>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-deploy-plugin</artifactId>
            <version>3.2.0</version>
            <executions>
              <execution>
                <id>archive-repository</id>
                <phase>package</phase>
                <goals><goal>deploy</goal></goals>
                <configuration>
                  <altDeploymentRepository>archive::${project.baseUri}../target/maven</altDeploymentRepository>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
