package io.sketchd.benchmarks.report;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** An SVG chart of horizontal bars in labelled groups, each with a mark at its target. */
public final class BarChart {
  /** Which bars may be compared by their length. */
  public enum Scale {
    /** All of them. */
    SHARED,
    /** Those of one group: for figures that differ by orders of magnitude. */
    PER_GROUP
  }

  /** One bar. Bars of one series share a colour and an entry in the legend. */
  public record Bar(String series, double value, String text) {}

  private record Group(String label, Target target, List<Bar> bars) {
    double extent() {
      double longest = bars.stream().mapToDouble(BarChart::length).max().orElse(0);
      return target.exists() ? Math.max(longest, target.bound()) : longest;
    }
  }

  // Okabe and Ito's palette, which colour-blind readers can tell apart.
  private static final List<String> COLOURS =
      List.of("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00");
  private static final int MARGIN = 16;
  private static final int HEADER_HEIGHT = 72;
  private static final int PLOT_WIDTH = 400;
  private static final int BAR_HEIGHT = 16;
  private static final int GROUP_GAP = 12;
  private static final int BASELINE = 12;
  // SVG cannot measure text, so room is left for a wide sans-serif face at 12 pixels.
  private static final int CHARACTER_WIDTH = 7;

  private final String name;
  private final String title;
  private final Scale scale;
  private final List<Group> groups = new ArrayList<>();

  /** The chart's file is its name with {@code .svg} added. */
  public BarChart(String name, String title, Scale scale) {
    this.name = name;
    this.title = title;
    this.scale = scale;
  }

  /** Adds a group below the others. */
  public void add(String label, Target target, List<Bar> bars) {
    groups.add(new Group(label, target, bars));
  }

  String fileName() {
    return name + ".svg";
  }

  String title() {
    return title;
  }

  String toSvg() {
    return new Drawing().draw();
  }

  private static double length(Bar bar) {
    return Double.isFinite(bar.value()) ? Math.max(0, bar.value()) : 0;
  }

  private static int widthOf(List<String> texts) {
    return texts.stream().mapToInt(String::length).max().orElse(0) * CHARACTER_WIDTH + MARGIN;
  }

  private static String escape(String text) {
    return text.replaceAll("\\p{Cntrl}", " ")
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;");
  }

  private final class Drawing {
    private final StringBuilder body = new StringBuilder();
    private final List<Bar> bars = groups.stream().flatMap(group -> group.bars().stream()).toList();
    private final List<String> series = bars.stream().map(Bar::series).distinct().toList();
    private final int plotLeft = MARGIN + widthOf(groups.stream().map(Group::label).toList());
    private final int textLeft = plotLeft + PLOT_WIDTH + MARGIN;

    String draw() {
      text(MARGIN, MARGIN, "font-size='15' font-weight='bold'", title);
      int legendRight = legend(MARGIN + 28);
      double widest = groups.stream().mapToDouble(Group::extent).max().orElse(0);
      int top = HEADER_HEIGHT;
      for (Group group : groups) {
        group(group, top, scale == Scale.SHARED ? widest : group.extent());
        top += group.bars().size() * BAR_HEIGHT + GROUP_GAP;
      }
      int width = Math.max(legendRight, textLeft + widthOf(bars.stream().map(Bar::text).toList()));
      return String.format(
          Locale.ROOT,
          """
          <svg xmlns='http://www.w3.org/2000/svg' width='%1$d' height='%2$d' \
          viewBox='0 0 %1$d %2$d' font-family='sans-serif' font-size='12' fill='#222'>
          <title>%3$s</title>
          <rect width='100%%' height='100%%' fill='white'/>
          %4$s</svg>
          """,
          width,
          top + MARGIN,
          escape(title),
          body);
    }

    private int legend(int top) {
      int left = MARGIN;
      for (String entry : series) {
        rectangle(left, top + 2, 12, 12, colourOf(entry));
        text(left + 18, top, "", entry);
        left += 18 + widthOf(List.of(entry));
      }
      if (groups.stream().anyMatch(group -> group.target().exists())) {
        targetMark(left + 6, top + 2, 12);
        text(left + 18, top, "", "target");
        left += 18 + widthOf(List.of("target"));
      }
      return left;
    }

    private void group(Group group, int top, double extent) {
      double pixelsPerUnit = extent > 0 ? PLOT_WIDTH / extent : 0;
      int height = group.bars().size() * BAR_HEIGHT;
      text(plotLeft - 8, top + (height - BAR_HEIGHT) / 2, "text-anchor='end'", group.label());
      int barTop = top;
      for (Bar bar : group.bars()) {
        rectangle(plotLeft, barTop + 1, PLOT_WIDTH, BAR_HEIGHT - 2, "#f3f3f3");
        double width = length(bar) * pixelsPerUnit;
        rectangle(plotLeft, barTop + 1, width, BAR_HEIGHT - 2, colourOf(bar.series()));
        text(textLeft, barTop, "", bar.text());
        barTop += BAR_HEIGHT;
      }
      if (group.target().exists()) {
        targetMark(plotLeft + group.target().bound() * pixelsPerUnit, top, height);
      }
    }

    private String colourOf(String entry) {
      return COLOURS.get(series.indexOf(entry) % COLOURS.size());
    }

    private void targetMark(double centre, int top, int height) {
      rectangle(centre - 1, top - 2, 2, height + 4, "black");
    }

    private void rectangle(double left, int top, double width, int height, String colour) {
      body.append(
          String.format(
              Locale.ROOT,
              "<rect x='%.1f' y='%d' width='%.1f' height='%d' fill='%s'/>\n",
              left,
              top,
              width,
              height,
              colour));
    }

    private void text(int left, int top, String style, String text) {
      body.append(
          String.format(
              Locale.ROOT,
              "<text x='%d' y='%d' %s>%s</text>\n",
              left,
              top + BASELINE,
              style,
              escape(text)));
    }
  }
}
