<?xml version="1.0" encoding="UTF-8"?>
<!-- Boot's own settings, from the start. Until Boot has configured it, Logback would show everything. -->
<configuration>
  <include resource="org/springframework/boot/logging/logback/defaults.xml"/>
  <include resource="org/springframework/boot/logging/logback/console-appender.xml"/>
  <root level="INFO"><appender-ref ref="CONSOLE"/></root>
</configuration>
