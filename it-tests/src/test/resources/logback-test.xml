<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <pattern>%level %logger: %message%n</pattern>
    </encoder>
  </appender>
  <!-- Its warnings are about the class path, not about the server. -->
  <logger name="io.lettuce.core.resource.Transports" level="ERROR"/>
  <!-- It calls the lack of a Docker engine an error, where the tests that need one are just skipped. -->
  <logger name="org.testcontainers.dockerclient" level="OFF"/>
  <!-- They warn of each lost connection in a failover, with its stack. -->
  <logger name="redis.clients.jedis.providers.SentineledConnectionProvider" level="ERROR"/>
  <logger name="io.lettuce.core.masterreplica" level="ERROR"/>
  <root level="WARN">
    <appender-ref ref="console"/>
  </root>
</configuration>
