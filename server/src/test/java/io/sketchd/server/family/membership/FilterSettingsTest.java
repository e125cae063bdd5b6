package io.sketchd.server.family.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.config.Config;
import io.sketchd.server.family.Families;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FilterSettingsTest {
  private final Config config = Families.newConfig();

  @ParameterizedTest
  @CsvSource({"0.010, 0.010", "1e-5, 1e-5", "0.9, 0.25"})
  void showsAnErrorRateAsWrittenUnlessCapped(String given, String shown) {
    config.set(Map.of(FilterSettings.BF_ERROR_RATE, given));

    assertThat(config.text(FilterSettings.BF_ERROR_RATE)).isEqualTo(shown);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          bf-error-rate | nan | Invalid value for `bf-error-rate`
          bf-error-rate | 1 | Value for `bf-error-rate` must be in the range (0.000000, 1.000000)
          bf-initial-size | 0100 | Invalid value for `bf-initial-size`
          cf-initial-size | 3 | Value for `cf-initial-size` must be in the range [4, 1073741824]
          cf-bucket-size | 256 | Value for `cf-bucket-size` must be in the range [1, 255]
          """)
  void refusesInRedisWords(String name, String value, String error) {
    assertThatThrownBy(() -> config.check(config.find(name), value)).hasMessage(error);
  }
}
