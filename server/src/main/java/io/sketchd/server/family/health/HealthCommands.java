package io.sketchd.server.family.health;

import static io.sketchd.server.command.Command.Flag.DANGEROUS;
import static io.sketchd.server.command.Command.Flag.WHOLE_KEYSPACE;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.acl.User;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.ScanOptions;
import io.sketchd.server.config.Config;
import io.sketchd.server.dispatch.Authorizer;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.internal.work.HealthWork;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** {@code SKETCH.*}: the health of any kind of sketch, and the digest of all keys. */
public final class HealthCommands implements ClientFamily {
  private record Finding(Entry entry, Health health) {}

  private final Config config;
  private final Supplier<Authorizer> authorizers;

  public HealthCommands(Config config, Supplier<Authorizer> authorizers) {
    this.config = config;
    this.authorizers = authorizers;
  }

  @Override
  public String category() {
    return "sketch";
  }

  @Override
  public void register(Table table) {
    table.read("SKETCH.INFO", "key", "Reports any sketch's size, error and status.", this::info);
    table
        .read(
            "SKETCH.DOCTOR",
            "cursor [MATCH pattern] [COUNT count]",
            "Walks the keys as SCAN does, and lists the sketches that are not ok.",
            this::doctor)
        .with(WHOLE_KEYSPACE);
    table
        .read(
            "SKETCH.DIGEST",
            "",
            "Gives a digest of all databases, to compare two servers. All keys wait meanwhile.",
            HealthCommands::digest)
        .with(WHOLE_KEYSPACE, DANGEROUS);
  }

  private static void digest(ClientCall call) {
    // A guess at a value could be checked against the digest.
    User user = call.session().user();
    if (user == null || !user.profile().readsAllKeys()) {
      throw new CommandException("NOPERM SKETCH.DIGEST needs permission to read all keys");
    }
    call.reply().bulk(KeyspaceDigest.of(call));
  }

  private void info(ClientCall call) {
    Entry entry = call.inspect(1);
    if (entry == null) {
      throw CommandException.noSuchKey();
    }
    Value<?> value = entry.value();
    Health health = value.health(call.now(), config);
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

  private void doctor(ClientCall call) {
    ScanOptions options = ScanOptions.parse(call, 1, false);
    Authorizer authorizer = authorizers.get();
    List<Finding> findings = new ArrayList<>();
    long cursor =
        call.database(call.databaseNumber())
            .scan(
                options.cursor(),
                options.count(),
                entry -> {
                  Health health =
                      options.matches(entry.key(), 0, entry.key().length)
                              && authorizer.mayRead(call.session(), entry.key())
                          ? healthOf(entry, call)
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

  private @Nullable Health healthOf(Entry entry, ClientCall call) {
    call.expectWork(entry.sizeInBytes());
    if (entry.value().content() instanceof HealthWork sketch) {
      call.expectWork(sketch.workToDiagnose());
    }
    return entry.value().health(call.now(), config);
  }
}
