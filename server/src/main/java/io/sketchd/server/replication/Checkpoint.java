package io.sketchd.server.replication;

import static java.util.stream.Collectors.toMap;

import io.sketchd.server.command.Command;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.group.Fields;
import java.io.IOException;
import java.util.Map;

/**
 * All that the log has decided up to a place, apart from the keys. A snapshot has it in its notes.
 *
 * @param clock the latest time that a leader has logged
 * @param writeVersion the highest version of a write that every member is known to know
 * @param awaitedMembers how many members the first leader waits for; 0 once there has been one
 */
record Checkpoint(Place place, long clock, int writeVersion, int awaitedMembers) {
  static final Checkpoint NONE = new Checkpoint(Place.NONE, 0, Command.FIRST_VERSION, 0);

  private static final String SETTING = "setting.";

  /** Reads a snapshot's notes, which must be of this group, and takes on its settings. */
  static Checkpoint adopt(Map<String, String> notes, Charter charter, Config config)
      throws IOException {
    if (notes.isEmpty()) {
      throw new IOException("it is a lone server's, but the folder is of " + charter.describe());
    }
    Fields fields = new Fields(notes);
    Charter theirs = Charter.of(fields);
    if (!theirs.id().equals(charter.id())) {
      throw new IOException(
          "it is of " + theirs.describe() + ", but the folder is of " + charter.describe());
    }
    adoptSettings(notes, config);
    return new Checkpoint(
        new Place(fields.number("term"), fields.number("index")),
        fields.number("clock"),
        (int) fields.number("write-version"),
        (int) fields.number("awaited-members"));
  }

  Checkpoint at(Place later) {
    return new Checkpoint(later, clock, writeVersion, awaitedMembers);
  }

  /** Returns the checkpoint once a leader's entry has been applied. */
  static Checkpoint after(Place place, EntryHeader entry) {
    return new Checkpoint(place, entry.clock(), entry.writeVersion(), 0);
  }

  Map<String, String> toNotes(Charter charter, Map<String, String> settings) {
    Map<String, String> notes = charter.toFields();
    notes.put("term", Long.toString(place.term()));
    notes.put("index", Long.toString(place.index()));
    notes.put("clock", Long.toString(clock));
    notes.put("write-version", Integer.toString(writeVersion));
    notes.put("awaited-members", Integer.toString(awaitedMembers));
    settings.forEach((name, value) -> notes.put(SETTING + name, value));
    return notes;
  }

  private static void adoptSettings(Map<String, String> notes, Config config) throws IOException {
    try {
      config.setCommandDefaults(
          notes.keySet().stream()
              .filter(name -> name.startsWith(SETTING))
              .collect(toMap(name -> name.substring(SETTING.length()), notes::get)));
    } catch (ConfigException e) {
      throw new IOException(e.getMessage(), e);
    }
  }
}
