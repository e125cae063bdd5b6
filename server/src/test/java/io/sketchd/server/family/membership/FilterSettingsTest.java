package io.sketchd.server.family.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class FilterSettingsTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void showsAnErrorRateAsWrittenUnlessCapped() {
    server
        .resp2()
        .expect(
            """
            CONFIG SET bf-error-rate 1.0e-5
            CONFIG GET bf-error-rate => ["bf-error-rate" "1.0e-5"]
            CONFIG SET bf-error-rate 0.9
            CONFIG GET bf-error-rate => ["bf-error-rate" "0.25"]
            """);
  }

  @Test
  void refusesInRedisWords() {
    assertRefused("bf-error-rate nan", "Invalid value for `bf-error-rate`");
    assertRefused(
        "bf-error-rate 1", "Value for `bf-error-rate` must be in the range (0.000000, 1.000000)");
    assertRefused("bf-initial-size 0100", "Invalid value for `bf-initial-size`");
    assertRefused("cf-bucket-size 256", "Value for `cf-bucket-size` must be in the range [1, 255]");
  }

  @Test
  void keepsTheInitialSizeAtTwoBucketsOrMore() {
    assertRefused("cf-initial-size 3", "[4, 1073741824]");
    assertRefused("cf-initial-size 16 cf-bucket-size 16", "[1, 8]");
    server
        .resp2()
        .expect(
            """
            CONFIG GET cf-initial-size => ["cf-initial-size" "1024"]
            CONFIG SET cf-initial-size 16
            CF.RESERVE c 1000 BUCKETSIZE 9 => -"BUCKETSIZE: value must be in the range [1, 8]"
            CONFIG SET cf-initial-size 32 cf-bucket-size 16 => +"OK"
            """);
    assertRefused("cf-initial-size 31", "[32, 1073741824]");
  }

  private void assertRefused(String changes, String reason) {
    assertThat(server.resp2().call("CONFIG SET " + changes))
        .startsWith("-\"ERR CONFIG SET failed")
        .endsWith(reason + '"');
  }
}
