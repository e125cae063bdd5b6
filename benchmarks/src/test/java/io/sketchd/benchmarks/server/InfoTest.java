package io.sketchd.benchmarks.server;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class InfoTest {
  @Test
  void aJvmIsMeasuredByItsHeapAndNotByItsOwnAccounts() {
    String accounted = "# Memory\r\nused_memory:5\r\n";
    assertThat(new Info(accounted).footprint()).isEqualTo(5);
    assertThat(new Info(accounted + "jvm_heap_used:70\r\njvm_direct_used:8\r\n").footprint())
        .isEqualTo(78);
  }

  @Test
  void cpuTimeIsSystemPlusUserAndUnknownWithoutEither() {
    assertThat(new Info("used_cpu_sys:1.5\r\nused_cpu_user:0.25\r\n").cpuSeconds()).isEqualTo(1.75);
    assertThat(new Info("used_cpu_sys:1.5\r\n").cpuSeconds()).isNaN();
  }

  @Test
  void seesKeysInAnyDatabase() {
    assertThat(new Info("# Keyspace\r\ndb12:keys=1,expires=0\r\n").listsKeys()).isTrue();
    assertThat(new Info("# Keyspace\r\n").listsKeys()).isFalse();
  }

  @Test
  void namesServersThatAlsoClaimARedisVersion() {
    assertThat(new Info("redis_version:8.8.0").product()).isEqualTo("Redis 8.8.0");
    assertThat(new Info("redis_version:7.2.4\r\nvalkey_version:9.0.0").product())
        .isEqualTo("Valkey 9.0.0");
  }
}
