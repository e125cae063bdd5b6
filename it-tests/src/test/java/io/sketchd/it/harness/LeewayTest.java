package io.sketchd.it.harness;

import static io.sketchd.it.harness.Notation.parseReply;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A comparison that let too much pass would make every replay worthless. */
class LeewayTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          NONE      | [:1 {"a" _}]  | [:1 {"a" _}]    | true
          NONE      | [:1 {"a" _}]  | [:1 {"b" _}]    | false
          NONE      | "\\x41"       | "A"             | true
          NONE      | +"OK"         | "OK"            | false
          NONE      | $-1           | *-1             | false
          NONE      | []            | ~[]             | false
          NONE      | [:1]          | [:1 :1]         | false
          NONE      | [:1 :2]       | [:2 :1]         | false
          NONE      | ,1            | ,1.0000000001   | false
          NONE      | :?            | :7              | true
          NONE      | :?            | "7"             | false
          NONE      | -?            | -"ERR no"       | true
          NONE      | "?"           | "x"             | false
          ANY_ORDER | ["0" [:1 :2]] | ["0" [:2 :1]]   | true
          ANY_ORDER | [:1 :1 :2]    | [:1 :2 :2]      | false
          ROUNDING  | [,1 "2"]      | [,1.0000000001 "1.9999999999"] | true
          ROUNDING  | ,1            | ,1.00000001     | false
          ROUNDING  | ,inf          | ,1e+308         | false
          ROUNDING  | :10000000000  | :10000000001    | false
          """)
  void acceptsOnlyWhatItAllows(Leeway leeway, String expected, String actual, boolean accepted) {
    assertThat(leeway.accepts(parseReply(expected), parseReply(actual))).isEqualTo(accepted);
  }
}
