package io.sketchd.server.metrics;

import io.prometheus.metrics.config.EscapingScheme;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** One scrape's metrics, on their way to Prometheus's text format. */
final class Page {
  static final String CONTENT_TYPE = PrometheusTextFormatWriter.CONTENT_TYPE;

  /** A counter or a gauge. Labels are given as name, value, name, value. */
  interface Metric {
    void add(double value, String... labels);
  }

  /** A histogram, whose buckets each count only what the one before does not. */
  interface Histogram {
    void add(double[] upperBounds, long[] counts, double sum, String... labels);
  }

  private final List<Supplier<MetricSnapshot>> metrics = new ArrayList<>();

  Metric counter(String name, String help) {
    CounterSnapshot.Builder counter =
        CounterSnapshot.builder().name(name.substring(0, name.lastIndexOf("_total"))).help(help);
    metrics.add(counter::build);
    return (value, labels) ->
        counter.dataPoint(
            CounterDataPointSnapshot.builder().value(value).labels(Labels.of(labels)).build());
  }

  Metric gauge(String name, String help) {
    GaugeSnapshot.Builder gauge = GaugeSnapshot.builder().name(name).help(help);
    metrics.add(gauge::build);
    return (value, labels) ->
        gauge.dataPoint(
            GaugeDataPointSnapshot.builder().value(value).labels(Labels.of(labels)).build());
  }

  Histogram histogram(String name, String help) {
    HistogramSnapshot.Builder histogram = HistogramSnapshot.builder().name(name).help(help);
    metrics.add(histogram::build);
    return (upperBounds, counts, sum, labels) ->
        histogram.dataPoint(
            HistogramDataPointSnapshot.builder()
                .classicHistogramBuckets(ClassicHistogramBuckets.of(upperBounds, counts))
                .sum(sum)
                .labels(Labels.of(labels))
                .build());
  }

  byte[] toText() throws IOException {
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    MetricSnapshots all = new MetricSnapshots(metrics.stream().map(Supplier::get).toList());
    PrometheusTextFormatWriter.create().write(text, all, EscapingScheme.UNDERSCORE_ESCAPING);
    return text.toByteArray();
  }
}
