package io.sketchd.server.family.health;

import static io.sketchd.server.command.Command.Flag.WHOLE_KEYSPACE;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.command.ScanOptions;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.Value;
import io.sketchd.sketches.Health;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** {@code SKETCH.*}: the health of any kind of sketch. */
public final class HealthCommands implements CommandFamily {
  private record Finding(Entry entry, Health health) {}

  @Override
  public String category() {
    return "sketch";
  }

  @Override
  public void register(CommandTable table) {
    table.read(
        "SKETCH.INFO", "key", "Reports any sketch's size, error and status.", HealthCommands::info);
    table
        .read(
            "SKETCH.DOCTOR",
            "cursor [MATCH pattern] [COUNT count]",
            "Walks the keys as SCAN does, and lists the sketches that are not ok.",
            HealthCommands::doctor)
        .with(WHOLE_KEYSPACE);
  }

  private static void info(Call call) {
    Entry entry = call.inspect(1);
    if (entry == null) {
      throw CommandException.noSuchKey();
    }
    Value<?> value = entry.value();
    Health health = value.health(call.now(), call.engine().config());
    if (health == null) {
      throw CommandException.wrongType();
    }
    new Fields()
        .add("type", value.kind())
        .add("bytes", value.sizeInBytes())
        .add("items", health.items())
        .add("hash", health.hash().orElse(null))
        .add("error-kind", word(health.errorKind()))
        .add("error-target", health.errorTarget())
        .add("error-now", health.errorNow())
        .add("fill", health.fill())
        .add("status", word(health.status()))
        .add("advice", health.advice().orElse(null))
        .writeTo(call.reply());
  }

  private static void doctor(Call call) {
    ScanOptions options = ScanOptions.parse(call, 1, false);
    List<Finding> findings = new ArrayList<>();
    long cursor =
        call.database(call.databaseNumber())
            .scan(
                options.cursor(),
                options.count(),
                entry -> {
                  Health health =
                      options.matches(entry.key(), 0, entry.key().length)
                              && call.dispatcher().authorizer().mayRead(call.session(), entry.key())
                          ? entry.value().health(call.now(), call.engine().config())
                          : null;
                  if (health != null && health.status() != Health.Status.OK) {
                    findings.add(new Finding(entry, health));
                  }
                });
    ReplyWriter reply = call.reply();
    reply.array(2);
    reply.bulk(Long.toString(cursor));
    reply.array(findings.size());
    for (Finding finding : findings) {
      reply.array(3);
      reply.bulk(finding.entry.key());
      reply.bulk(word(finding.health.status()));
      reply.bulk(finding.health.advice().orElseThrow());
    }
  }

  private static String word(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
