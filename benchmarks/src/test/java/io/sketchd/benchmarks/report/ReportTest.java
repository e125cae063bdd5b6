package io.sketchd.benchmarks.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.sketchd.benchmarks.report.BarChart.Bar;
import io.sketchd.benchmarks.report.BarChart.Scale;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.io.StringReader;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import javax.xml.xpath.XPathConstants;
import javax.xml.xpath.XPathExpressionException;
import javax.xml.xpath.XPathFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.w3c.dom.NodeList;
import org.xml.sax.InputSource;

class ReportTest {
  @Test
  void writesMarkdownAndTheChartsItShows(@TempDir Path folder) throws IOException {
    Scorecard scorecard = new Scorecard("size", "Sizes");
    List<String> names = List.of("ours", "a|b");
    scorecard.add(new Figure("Set", Unit.BYTES, Target.atMost(300)), names, List.of(320.0, 240.0));
    Report report = new Report("Title");
    report.add(scorecard.toSection("Memory", "How.\n"));
    report.addCondition("Machine");
    report.addWarning("got <b>\n# x");

    assertThat(report.writeTo(folder))
        .hasContent(
            """
            # Title

            - **WARNING:** got \\<b> # x

            - Machine

            ## Memory

            How.

            | Figure |  ours |  a\\|b |        Target | Result |
            | ------ | ----: | ----: | ------------: | -----: |
            | Set    | 320 B | 240 B | at most 300 B | MISSED |

            ![Sizes](size.svg)
            """);
    assertThat(folder.resolve("size.svg")).content().contains("320 B", "240 B");
    assertThat(report.toText()).contains("MISSED", "WARNING").doesNotContain("size.svg");
  }

  @Test
  void aTableRefusesARowOfAnotherWidth() {
    Table table = new Table(1, List.of("a", "b"));
    assertThatIllegalArgumentException().isThrownBy(() -> table.add(List.of("only")));
  }

  @Test
  void barsAreInProportionWithRoomForTheTarget() throws XPathExpressionException {
    assertThat(barWidths(Scale.SHARED)).containsExactly("50.0", "100.0", "200.0", "0.0");
    assertThat(barWidths(Scale.PER_GROUP)).containsExactly("200.0", "400.0", "200.0", "0.0");
  }

  @Test
  void textInAChartStaysText() throws XPathExpressionException {
    BarChart chart = new BarChart("chart", "a & b", Scale.SHARED);
    chart.add("<script>", Target.NONE, List.of(new Bar("x\0y", 0, "1 < 2")));
    assertThat(select(chart, "//*[local-name()='text']"))
        .containsExactly("a & b", "x y", "<script>", "1 < 2");
  }

  @Test
  void progressInALogHasNoEscapeCodes() {
    assertThat(progress(false)).isEqualToNormalizingNewlines("[1/2] PING\ndone\n");
    assertThat(progress(true)).contains("\r\033[K[1/2] PING: round 1\r\033[Kdone");
  }

  private static String progress(boolean terminal) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Progress progress = new Progress(new PrintStream(out, true, UTF_8), terminal, 2);
    progress.start("PING");
    progress.step("round 1");
    progress.say("done");
    return out.toString(UTF_8);
  }

  private static List<String> barWidths(Scale scale) throws XPathExpressionException {
    BarChart chart = new BarChart("chart", "Title", scale);
    chart.add("one", Target.NONE, List.of(new Bar("a", 1, ""), new Bar("b", 2, "")));
    chart.add("two", Target.atLeast(8), List.of(new Bar("a", 4, ""), new Bar("b", Double.NaN, "")));
    return select(chart, "//*[@height='14' and @fill!='#f3f3f3']/@width");
  }

  private static List<String> select(BarChart chart, String path) throws XPathExpressionException {
    InputSource svg = new InputSource(new StringReader(chart.toSvg()));
    NodeList nodes =
        (NodeList)
            XPathFactory.newInstance().newXPath().evaluate(path, svg, XPathConstants.NODESET);
    return IntStream.range(0, nodes.getLength())
        .mapToObj(i -> nodes.item(i).getTextContent())
        .toList();
  }
}
