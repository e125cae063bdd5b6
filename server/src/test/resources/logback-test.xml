<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder><pattern>%level %msg%n</pattern></encoder>
  </appender>
  <!-- Tests provoke errors on purpose. To see the server's log, add -Dlog=INFO. -->
  <root level="${log:-OFF}"><appender-ref ref="console"/></root>
</configuration>
