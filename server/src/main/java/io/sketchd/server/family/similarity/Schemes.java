package io.sketchd.server.family.similarity;

import io.sketchd.server.command.Arguments;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.Parameters;
import io.sketchd.sketches.similarity.CosineScheme;
import io.sketchd.sketches.similarity.CosineScheme.Method;
import io.sketchd.sketches.similarity.JaccardScheme;
import io.sketchd.sketches.similarity.LshScheme;
import io.sketchd.sketches.similarity.SimHashScheme;
import java.util.function.Supplier;

/** The kinds of LSH index, as LSH.CREATE asks for them and LSH.INFO describes them. */
final class Schemes {
  static final String SYNTAX =
      "JACCARD [THRESHOLD threshold] [HASHES hashes] [SHINGLE words]"
          + " | SIMHASH [DISTANCE bits] [SHINGLE words]"
          + " | COSINE dimensions [HYPERPLANE | CROSSPOLYTOPE] [TABLES tables] [PROBES probes]";

  /** A scheme that may be too large to make before its memory has been reserved. */
  record Plan(long bytes, Supplier<LshScheme> scheme) {
    static Plan of(LshScheme small) {
      return new Plan(small.sizeInBytes(), () -> small);
    }
  }

  private Schemes() {}

  static Plan parse(Arguments call, int at) {
    if (call.is(at, "JACCARD")) {
      return jaccard(call, at + 1);
    }
    if (call.is(at, "SIMHASH")) {
      return simHash(call, at + 1);
    }
    if (call.is(at, "COSINE")) {
      return cosine(call, at + 1);
    }
    throw new CommandException(
        "ERR unknown kind of index '" + call.text(at) + "'; allowed: JACCARD, SIMHASH, COSINE");
  }

  static Fields describe(LshScheme scheme) {
    if (scheme instanceof JaccardScheme jaccard) {
      return new Fields()
          .add("kind", "jaccard")
          .add("threshold", jaccard.threshold())
          .add("hashes", jaccard.hashes())
          .add("shingle", jaccard.shingleSize())
          .add("bands", jaccard.tables())
          .add("rows", jaccard.rows());
    }
    if (scheme instanceof SimHashScheme simHash) {
      return new Fields()
          .add("kind", "simhash")
          .add("distance", simHash.distance())
          .add("shingle", simHash.shingleSize());
    }
    CosineScheme cosine = (CosineScheme) scheme;
    return new Fields()
        .add("kind", "cosine")
        .add("dimensions", cosine.dimensions())
        .add("method", cosine.method() == Method.HYPERPLANE ? "hyperplane" : "crosspolytope")
        .add("tables", cosine.tables())
        .add("probes", cosine.probes());
  }

  private static Plan jaccard(Arguments call, int at) {
    Options options = Options.parse(call, at, "THRESHOLD t", "HASHES n", "SHINGLE n", "SEED n");
    return Plan.of(
        JaccardScheme.of(
            options.between("THRESHOLD", JaccardScheme.DEFAULT_THRESHOLD, 0, 1),
            MinHashCommands.hashes(options),
            shingleSize(options, JaccardScheme.DEFAULT_SHINGLE_SIZE),
            options.seed(LshScheme.DEFAULT_SEED)));
  }

  private static Plan simHash(Arguments call, int at) {
    Options options = Options.parse(call, at, "DISTANCE n", "SHINGLE n", "SEED n");
    long distance =
        options.integer("DISTANCE", SimHashScheme.DEFAULT_DISTANCE, 0, SimHashScheme.MAX_DISTANCE);
    return Plan.of(
        SimHashScheme.of(
            (int) distance,
            shingleSize(options, SimHashScheme.DEFAULT_SHINGLE_SIZE),
            options.seed(LshScheme.DEFAULT_SEED)));
  }

  private static Plan cosine(Arguments call, int at) {
    if (at == call.count()) {
      throw new CommandException("ERR COSINE needs the number of dimensions");
    }
    int dimensions =
        (int) Parameters.integer(call, at, "dimensions", 1, CosineScheme.MAX_DIMENSIONS);
    Options options =
        Options.parse(
            call, at + 1, "HYPERPLANE", "CROSSPOLYTOPE", "TABLES n", "PROBES n", "SEED n");
    options.exclude("HYPERPLANE", "CROSSPOLYTOPE");
    Method method = options.has("CROSSPOLYTOPE") ? Method.CROSS_POLYTOPE : Method.HYPERPLANE;
    int tables = (int) options.integer("TABLES", method.defaultTables(), 1, LshScheme.MAX_TABLES);
    int probes =
        (int) options.integer("PROBES", CosineScheme.DEFAULT_PROBES, 1, CosineScheme.MAX_PROBES);
    long seed = options.seed(LshScheme.DEFAULT_SEED);
    return new Plan(
        CosineScheme.sizeFor(dimensions, method, tables),
        () -> CosineScheme.of(dimensions, method, tables, probes, seed));
  }

  private static int shingleSize(Options options, int fallback) {
    return (int) options.integer("SHINGLE", fallback, 1, LshScheme.MAX_SHINGLE_SIZE);
  }
}
