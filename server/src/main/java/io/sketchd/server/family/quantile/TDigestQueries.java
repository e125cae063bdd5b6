package io.sketchd.server.family.quantile;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.common.Fields.writeRedisField;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.Command.Handler;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Work;
import io.sketchd.sketches.quantile.TDigest;
import java.util.Objects;

/**
 * The {@code TDIGEST.*} commands that read.
 *
 * <p>Ranks go through fractions of the count, because Redis's do. The rounding now and then moves
 * an answer by one rank, and small digests must give the same replies as there.
 */
final class TDigestQueries {
  private static final long RANK_IF_EMPTY = -2;
  private static final long RANK_BEFORE_ALL = -1;
  private static final long SUM_NANOS_A_CENTROID = 5;

  /** Reads one argument, or fails the command. */
  private interface Parser {
    double parse(Call call, int index);
  }

  /** Writes the reply to one argument. */
  private interface Answer {
    void write(TDigest digest, double argument, ReplyWriter reply);
  }

  private TDigestQueries() {}

  static void register(CommandTable table) {
    fast(table, "MIN", "key", "Returns the smallest value.", TDigestQueries::min);
    fast(table, "MAX", "key", "Returns the largest value.", TDigestQueries::max);
    fast(
        table,
        "QUANTILE",
        "key quantile...",
        "Estimates the value below which each fraction of the values lies.",
        each(TDigestQueries::fraction, (digest, q, reply) -> reply.decimal(digest.quantile(q))));
    fast(
        table,
        "CDF",
        "key value...",
        "Estimates the fraction of the values below each value, plus half of those equal to it.",
        each(
            (call, index) -> call.decimal(index, "ERR T-Digest: error parsing cdf"),
            (digest, value, reply) -> reply.decimal(digest.cdf(value))));
    fast(
        table,
        "RANK",
        "key value...",
        "Estimates how many values are below each value, plus half of those equal to it.",
        each(
            TDigestQueries::value, (digest, value, reply) -> reply.integer(rankOf(digest, value))));
    fast(
        table,
        "REVRANK",
        "key value...",
        "Estimates how many values are above each value, plus half of those equal to it.",
        each(
            TDigestQueries::value,
            (digest, value, reply) -> reply.integer(reverseRankOf(digest, value))));
    fast(
        table,
        "BYRANK",
        "key rank...",
        "Estimates the value at each rank, 0 being the smallest.",
        each(TDigestQueries::rank, (digest, rank, reply) -> reply.decimal(valueAt(digest, rank))));
    fast(
        table,
        "BYREVRANK",
        "key reverse_rank...",
        "Estimates the value at each rank, 0 being the largest.",
        each(
            TDigestQueries::rank,
            (digest, rank, reply) -> reply.decimal(valueAt(digest, digest.count() - 1 - rank))));
    table
        .read(
            "TDIGEST.TRIMMED_MEAN",
            "key low_cut_quantile high_cut_quantile",
            "Estimates the mean of the values between two quantiles.",
            TDigestQueries::trimmedMean)
        .with(METERED);
    fast(table, "INFO", "key", "Describes a t-digest.", TDigestQueries::info);
  }

  private static void fast(
      CommandTable table, String name, String syntax, String summary, Handler handler) {
    table.read("TDIGEST." + name, syntax, summary, handler).with(FAST);
  }

  /** Returns a handler that checks every argument after the key, and then answers each. */
  private static Handler each(Parser parser, Answer answer) {
    return call -> {
      TDigest digest = digest(call);
      double first = parser.parse(call, 2);
      for (int i = 3; i < call.count(); i++) {
        parser.parse(call, i);
      }
      ReplyWriter reply = call.reply();
      reply.array(call.count() - 2L);
      for (int i = 2; i < call.count(); i++) {
        answer.write(digest, i == 2 ? first : parser.parse(call, i), reply);
      }
    };
  }

  private static void min(Call call) {
    call.reply().decimal(digest(call).min());
  }

  private static void max(Call call) {
    call.reply().decimal(digest(call).max());
  }

  private static void trimmedMean(Call call) {
    TDigest digest = digest(call);
    double low = call.decimal(2, "ERR T-Digest: error parsing low_cut_percentile");
    double high = call.decimal(3, "ERR T-Digest: error parsing high_cut_percentile");
    if (!isFraction(low) || !isFraction(high)) {
      throw new CommandException(
          "ERR T-Digest: low_cut_percentile and high_cut_percentile should be in [0,1]");
    }
    if (low >= high) {
      throw new CommandException(
          "ERR T-Digest: low_cut_percentile should be lower than high_cut_percentile");
    }
    Work.expect(call, SUM_NANOS_A_CENTROID * (digest.centroidCount() + digest.bufferedCount()));
    call.reply().decimal(digest.trimmedMean(low, high));
  }

  private static void info(Call call) {
    TDigest digest = digest(call);
    ReplyWriter reply = call.reply();
    reply.map(9);
    writeRedisField(reply, "Compression", digest.compression());
    // Redis's formula, which clients may check; it does not size this digest.
    writeRedisField(reply, "Capacity", 6L * digest.compression() + 10);
    writeRedisField(reply, "Merged nodes", digest.centroidCount());
    writeRedisField(reply, "Unmerged nodes", digest.bufferedCount());
    writeRedisField(reply, "Merged weight", digest.count() - digest.bufferedCount());
    writeRedisField(reply, "Unmerged weight", digest.bufferedCount());
    writeRedisField(reply, "Observations", digest.count());
    writeRedisField(reply, "Total compressions", digest.compressionCount());
    writeRedisField(
        reply, "Memory usage", Objects.requireNonNull(call.peek(1)).value().sizeInBytes());
  }

  private static long rankOf(TDigest digest, double value) {
    if (digest.count() == 0) {
      return RANK_IF_EMPTY;
    }
    if (value < digest.min()) {
      return RANK_BEFORE_ALL;
    }
    double below = digest.cdf(value) * digest.count();
    return Math.min((long) Math.ceil(below - 0.5), digest.count());
  }

  private static long reverseRankOf(TDigest digest, double value) {
    if (digest.count() == 0) {
      return RANK_IF_EMPTY;
    }
    if (value > digest.max()) {
      return RANK_BEFORE_ALL;
    }
    return Math.max(digest.count() - Math.round(digest.cdf(value) * digest.count()), 0);
  }

  private static double valueAt(TDigest digest, double rank) {
    double count = (double) digest.count();
    if (count == 0) {
      return Double.NaN;
    }
    if (rank < 0) {
      return Double.NEGATIVE_INFINITY;
    }
    if (rank == count - 1) {
      return digest.max();
    }
    return rank >= count ? Double.POSITIVE_INFINITY : digest.quantile(rank / count);
  }

  private static TDigest digest(Call call) {
    return TDigestCommands.FAMILY.view(call);
  }

  private static double fraction(Call call, int index) {
    double fraction = call.decimal(index, "ERR T-Digest: error parsing quantile");
    if (!isFraction(fraction)) {
      throw new CommandException("ERR T-Digest: quantile should be in [0,1]");
    }
    return fraction;
  }

  private static double value(Call call, int index) {
    return call.decimal(index, "ERR T-Digest: error parsing value");
  }

  private static double rank(Call call, int index) {
    long rank = call.integer(index, "ERR T-Digest: error parsing rank");
    if (rank < 0) {
      throw new CommandException("ERR T-Digest: rank needs to be non negative");
    }
    return (double) rank;
  }

  private static boolean isFraction(double value) {
    return value >= 0 && value <= 1;
  }
}
