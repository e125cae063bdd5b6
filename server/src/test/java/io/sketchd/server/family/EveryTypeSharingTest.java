package io.sketchd.server.family;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.Example;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.keyspace.Value;
import io.sketchd.sketches.internal.memory.PageLease;
import io.sketchd.sketches.internal.memory.Savepoint;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Every type's savepoint and leased copy, taken at each point of its example. */
class EveryTypeSharingTest {
  @RegisterExtension final TestServer server = new TestServer("--io-threads", "1");

  @ParameterizedTest
  @MethodSource("io.sketchd.server.Example#all")
  void aSavepointAndACopyKeepTheValueAsItWas(Example example) throws IOException {
    TestClient client = server.resp2();
    List<String> writes = example.writes();
    int checked = 0;
    for (int done = 1; done <= writes.size(); done++) {
      client.expect("FLUSHALL");
      writes.subList(0, done).forEach(client::call);
      if (client.integer("EXISTS k") == 1) {
        List<String> rest = writes.subList(done, writes.size());
        check(
            server.valueOf("k"),
            () -> {
              rest.forEach(client::call);
              // Windows move on. The second time round, the commands that create a key just fail.
              server.advance(25_000);
              writes.forEach(client::call);
            });
        checked++;
      }
    }
    assertThat(checked).isPositive();
  }

  private static <T> void check(Value<T> value, Runnable writes) throws IOException {
    byte[] before = stored(value);
    long size = value.sizeInBytes();
    AtomicLong charged = new AtomicLong();
    PageLease lease = new PageLease(charged::addAndGet);
    Value<T> copy = lease.copy(value::copy);
    Savepoint<T> savepoint = value.type().savepoint(value.content());

    writes.run();
    assertThat(stored(copy)).as("the copy, after writes").isEqualTo(before);
    Value<T> restored = new Value<>(value.type(), savepoint.rollBack());
    assertThat(stored(restored)).as("rolled back").isEqualTo(before);
    assertThat(restored.sizeInBytes()).isEqualTo(size);
    assertThat(stored(copy)).as("the copy, after the rollback").isEqualTo(before);
    assertThat(charged.get()).isBetween(0L, size);
    lease.close();
  }

  private static byte[] stored(Value<?> value) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    value.write(new DataOutputStream(bytes));
    return bytes.toByteArray();
  }
}
