package io.sketchd.server.replication;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.Fields;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.io.Reader;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;

/**
 * Who this node is, as its folder's file {@code group/member} says. The file is written after the
 * Raft log has been created and before the node has a vote, so an id never outlives its log.
 *
 * @param isFounder whether the group began as this node alone
 * @param isAdmitted false until a committed entry has made it a member
 * @param contacts whom to ask for that
 */
record Membership(
    Charter charter, Peer self, boolean isFounder, boolean isAdmitted, List<NodeAddress> contacts) {
  private static final int FORMAT = 1;

  static Membership read(DataFolder folder) throws IOException {
    Path file = folder.memberFile();
    try (Reader text = Files.newBufferedReader(file, UTF_8)) {
      Properties lines = new Properties();
      lines.load(text);
      Map<String, String> all = new HashMap<>();
      lines.stringPropertyNames().forEach(name -> all.put(name, lines.getProperty(name).strip()));
      Fields fields = new Fields(all);
      if (fields.number("format") > FORMAT) {
        throw new IOException("it is from a newer sketchd");
      }
      return new Membership(
          Charter.of(fields),
          new Peer(fields.parse("id", Peer::requireId), fields.address("address")),
          fields.text("founder").equals("true"),
          fields.text("admitted").equals("true"),
          fields.addresses("contacts"));
    } catch (IOException | IllegalArgumentException e) {
      throw new IOException("cannot read " + file + ": " + Disk.describe(e), e);
    }
  }

  Membership admitted() {
    return new Membership(charter, self, isFounder, true, List.of());
  }

  /** Replaces the file, atomically and durably. */
  void write(DataFolder folder, Disk disk) throws IOException {
    Map<String, String> fields = charter.toFields();
    fields.put("id", self.id());
    fields.put("address", self.address().toString());
    fields.put("founder", Boolean.toString(isFounder));
    fields.put("admitted", Boolean.toString(isAdmitted));
    fields.put("contacts", NodeAddress.printAll(contacts));
    StringBuilder text = new StringBuilder("# Written by sketchd. Do not edit or copy it.\n");
    text.append("format=").append(FORMAT).append('\n');
    fields.forEach((name, value) -> text.append(name).append('=').append(value).append('\n'));
    Path unfinished = Path.of(folder.memberFile() + ".tmp");
    try (FileChannel channel = disk.create(unfinished)) {
      disk.write(unfinished, channel, UTF_8.encode(text.toString()));
      disk.sync(unfinished, channel);
    }
    disk.rename(unfinished, folder.memberFile());
    disk.syncFolderOf(folder.group());
  }
}
