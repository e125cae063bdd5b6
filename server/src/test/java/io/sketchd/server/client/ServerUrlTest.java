package io.sketchd.server.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.config.ConfigException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ServerUrlTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          a:7000                          | a:7000       | false | ''  | ''
          a:60000                         | a:60000      | false | ''  | ''
          [::1]:7000@7001                 | [::1]:7000   | false | ''  | ''
          redis://my_host                 | my_host:6379 | false | ''  | ''
          REDISS://[::1]/                 | [::1]:6379   | true  | ''  | ''
          redis://ops@a:1/3               | a:1          | false | ops | ''
          redis://:secret@a:1             | a:1          | false | ''  | secret
          rediss://o%3As:a+b%20%C3%A9@a:1 | a:1          | true  | o:s | a+b é
          redis://ops:p@s:s/#?@a:1        | a:1          | false | ops | p@s:s/#?
          """)
  void reads(String text, String address, boolean isTls, String user, String password) {
    ServerUrl url = ServerUrl.parse(text);
    assertThat(url).hasToString(address);
    assertThat(url).isEqualTo(new ServerUrl(url.address(), isTls, user, password));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "hunter2",
        "a:0",
        ":hunter2@a:1",
        "http://:hunter2@a:1",
        "redis://:hunter2",
        "redis://ops:hunter2",
        "redis://:hunter2@a:65536",
        "redis://:hunter2@a:1/x",
        "redis://:hunter2%@a:1",
        "redis://a:1?password=hunter2"
      })
  void refusesWithoutRepeatingTheText(String text) {
    assertThatThrownBy(() -> ServerUrl.parse(text))
        .isInstanceOf(ConfigException.class)
        .hasMessageNotContaining("hunter2")
        .hasNoCause();
  }
}
