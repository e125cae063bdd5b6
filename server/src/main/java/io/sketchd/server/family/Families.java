package io.sketchd.server.family;

import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Setting;
import io.sketchd.server.config.Settings;
import io.sketchd.server.family.cardinality.DistinctCommands;
import io.sketchd.server.family.cardinality.HyperLogLogCommands;
import io.sketchd.server.family.frequency.CountMinCommands;
import io.sketchd.server.family.frequency.CountSketchCommands;
import io.sketchd.server.family.frequency.MorrisCommands;
import io.sketchd.server.family.frequency.TopKCommands;
import io.sketchd.server.family.key.DatabaseCommands;
import io.sketchd.server.family.key.DumpCommands;
import io.sketchd.server.family.key.ExpiryCommands;
import io.sketchd.server.family.key.KeyCommands;
import io.sketchd.server.family.key.MovedKeyCommands;
import io.sketchd.server.family.membership.BloomCommands;
import io.sketchd.server.family.membership.CountingBloomCommands;
import io.sketchd.server.family.membership.CuckooCommands;
import io.sketchd.server.family.membership.QuotientCommands;
import io.sketchd.server.family.quantile.TDigestCommands;
import io.sketchd.server.family.sampling.SampleCommands;
import io.sketchd.server.family.similarity.LshCommands;
import io.sketchd.server.family.similarity.MinHashCommands;
import io.sketchd.server.family.sortedset.SortedSetCommands;
import io.sketchd.server.family.string.CounterCommands;
import io.sketchd.server.family.string.StringCommands;
import io.sketchd.server.family.string.SubstringCommands;
import io.sketchd.server.family.window.WindowCommands;
import io.sketchd.server.keyspace.ValueTypes;
import java.util.ArrayList;
import java.util.List;

/**
 * The families that work on keys alone. A new one needs a line here and nothing else outside its
 * own files.
 */
public final class Families {
  private Families() {}

  /** Returns the families, in the order of the command reference. */
  public static List<CommandFamily> ofKeys() {
    List<CommandFamily> families =
        new ArrayList<>(
            List.of(
                new BloomCommands(),
                new CuckooCommands(),
                new CountingBloomCommands(),
                new QuotientCommands(),
                new CountMinCommands(),
                new CountSketchCommands(),
                new MorrisCommands(),
                new TopKCommands(),
                new HyperLogLogCommands(),
                new DistinctCommands(),
                new TDigestCommands(),
                new SampleCommands(),
                new MinHashCommands(),
                new LshCommands(),
                new WindowCommands(),
                new SortedSetCommands(),
                new StringCommands(),
                new SubstringCommands(),
                new CounterCommands(),
                new KeyCommands(),
                new ExpiryCommands(),
                new DatabaseCommands()));
    ValueTypes types = typesOf(families);
    families.add(new DumpCommands(types));
    families.add(new MovedKeyCommands(types));
    return families;
  }

  public static ValueTypes typesOf(List<CommandFamily> families) {
    return new ValueTypes(families.stream().flatMap(family -> family.types().stream()).toList());
  }

  /** Returns the server's and the families' settings, all at their defaults. */
  public static Config newConfig() {
    List<Setting<?>> defaults = new ArrayList<>();
    ofKeys().forEach(family -> defaults.addAll(family.settings()));
    return new Config(Settings.all(), defaults);
  }
}
