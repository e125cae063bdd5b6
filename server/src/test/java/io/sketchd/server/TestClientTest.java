package io.sketchd.server;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TestClientTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void anErrorInsideAnArrayIsNotPassedOver() {
    TestClient client = server.resp2().expect("SET a text\nMULTI\nGET a\nINCR a");

    assertThatThrownBy(() -> client.expect("EXEC")).isInstanceOf(AssertionError.class);
  }

  @Test
  void aStringThatLooksLikeAnErrorIs() {
    server.resp2().expect("MSET a x- b -\nMGET a b a => [\"x-\" \"-\" \"x-\"]\nMGET a b a");
  }
}
