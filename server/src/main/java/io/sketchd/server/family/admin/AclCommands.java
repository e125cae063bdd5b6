package io.sketchd.server.family.admin;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.SECRET;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.acl.Profile;
import io.sketchd.server.acl.RuleException;
import io.sketchd.server.acl.User;
import io.sketchd.server.acl.Users;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Settings;
import io.sketchd.server.dispatch.Authorizer;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.server.session.Clients;
import io.sketchd.server.session.Session;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.text.RawText;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** {@code ACL}: users, and what they may do. */
public final class AclCommands implements ClientFamily {
  private static final long DISK_NANOS = 10_000_000;
  private static final int MAX_RULES = 10_000;
  private static final int MAX_REQUEST_BYTES = 1 << 20;
  private static final int MAX_PASSWORD_BITS = 4096;

  private final Users users;
  private final Config config;
  private final CommandTable commands;
  private final Clients clients;
  private final Disk disk;
  private final Supplier<Authorizer> authorizers;

  public AclCommands(
      Users users,
      Config config,
      CommandTable commands,
      Clients clients,
      Disk disk,
      Supplier<Authorizer> authorizers) {
    this.users = users;
    this.config = config;
    this.commands = commands;
    this.clients = clients;
    this.disk = disk;
    this.authorizers = authorizers;
  }

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(Table table) {
    table.container("ACL", "Manages users and what they may do.");
    table
        .other("ACL SETUSER", "username [rule...]", "Creates or changes a user.", this::setUser)
        .with(WHILE_LOADING, ADMIN, SECRET);
    table
        .other(
            "ACL DELUSER",
            "username...",
            "Removes users, and drops their clients.",
            this::deleteUsers)
        .with(WHILE_LOADING, ADMIN, SECRET);
    table
        .other("ACL GETUSER", "username", "Describes a user.", this::getUser)
        .with(WHILE_LOADING, ADMIN, SECRET);
    table
        .other(
            "ACL LIST",
            "",
            "Lists the users with their rules.",
            call -> words(call.reply(), users.describe()))
        .with(WHILE_LOADING, ADMIN);
    table
        .other(
            "ACL USERS", "", "Lists the users' names.", call -> words(call.reply(), users.names()))
        .with(WHILE_LOADING, ADMIN);
    table
        .other(
            "ACL WHOAMI",
            "",
            "Names the connection's user.",
            call -> word(call.reply(), call.session().userName()))
        .with(WHILE_LOADING);
    table
        .other(
            "ACL CAT",
            "[category]",
            "Lists the categories, or the commands in one.",
            this::categories)
        .with(WHILE_LOADING);
    table
        .other(
            "ACL DRYRUN",
            "username command [arg...]",
            "Tells whether a user may run a command.",
            this::dryRun)
        .with(WHILE_LOADING, ADMIN, SECRET);
    table
        .other(
            "ACL GENPASS",
            "[bits]",
            "Makes a random password, by default of 256 bits.",
            AclCommands::generatePassword)
        .with(WHILE_LOADING);
    table
        .other("ACL LOAD", "", "Replaces the users by those in the aclfile.", this::load)
        .with(WHILE_LOADING, ADMIN);
    table
        .other("ACL SAVE", "", "Writes the users to the aclfile.", this::save)
        .with(WHILE_LOADING, ADMIN);
  }

  private void setUser(ClientCall call) {
    List<String> words = wholeArguments(call);
    String name = words.get(0);
    List<String> rules = words.subList(1, words.size());
    if (!Users.isValidName(name)) {
      throw new CommandException(
          name.isEmpty() || name.length() > Users.MAX_NAME_BYTES
              ? "ERR Usernames must have 1 to " + Users.MAX_NAME_BYTES + " bytes"
              : "ERR Usernames can't contain spaces or null characters");
    }
    try {
      if (!users.edit(name, rules)) {
        throw new CommandException("OOM the ACL users would take more than their share of memory");
      }
    } catch (RuleException e) {
      String shown = rules.get(e.index()).replaceFirst("(?s)([<>#!]).+", "$1(redacted)");
      throw new CommandException(
          "ERR Error in ACL SETUSER modifier '" + shown + "': " + e.getMessage());
    }
    call.reply().ok();
  }

  private void deleteUsers(ClientCall call) {
    List<String> names = wholeArguments(call);
    if (names.contains(Users.DEFAULT)) {
      throw new CommandException("ERR The 'default' user cannot be removed");
    }
    int deleted = 0;
    for (String name : names) {
      deleted += users.delete(name) ? 1 : 0;
    }
    dropClientsOfDeletedUsers(call);
    call.reply().integer(deleted);
  }

  private void getUser(ClientCall call) {
    ReplyWriter reply = call.reply();
    User user = users.find(call.text(2));
    if (user == null) {
      reply.nil();
      return;
    }
    Profile profile = user.profile();
    reply.map(6);
    reply.bulk("flags");
    reply.set(profile.flags().size());
    profile.flags().forEach(reply::bulk);
    reply.bulk("passwords");
    words(reply, profile.passwordHashes());
    reply.bulk("commands");
    word(reply, profile.describeCommands());
    reply.bulk("keys");
    word(reply, profile.describeKeys());
    reply.bulk("channels");
    word(reply, profile.describeChannels());
    reply.bulk("selectors");
    reply.array(0);
  }

  private void categories(ClientCall call) {
    requireAtMostOneArgument(call);
    List<String> categories = users.catalog().categories();
    if (call.count() == 2) {
      words(call.reply(), categories);
      return;
    }
    String category = call.text(2).toLowerCase(Locale.ROOT);
    if (!categories.contains(category)) {
      throw new CommandException("ERR Unknown category '" + call.text(2) + "'");
    }
    words(
        call.reply(),
        commands.all().stream()
            .filter(command -> command.categories().contains(category))
            .map(Command::name)
            .toList());
  }

  private void dryRun(ClientCall call) {
    User user = users.find(call.text(2));
    if (user == null) {
      throw new CommandException("ERR User '" + call.text(2) + "' not found");
    }
    Request request = call.from(3);
    Command command = commands.find(request);
    if (command == null) {
      throw new CommandException("ERR Command '" + call.text(3) + "' not found");
    }
    if (!command.acceptsCount(request.count())) {
      throw CommandException.wrongArity(command);
    }
    String refusal = authorizers.get().explain(user, command, request);
    if (refusal == null) {
      call.reply().ok();
    } else {
      word(call.reply(), refusal);
    }
  }

  private static void generatePassword(ClientCall call) {
    requireAtMostOneArgument(call);
    long bits = call.count() == 2 ? 256 : call.integer(2);
    if (bits <= 0 || bits > MAX_PASSWORD_BITS) {
      throw new CommandException(
          "ERR ACL GENPASS argument must be the number of bits for the output password, a positive"
              + " number up to "
              + MAX_PASSWORD_BITS);
    }
    byte[] random = new byte[(int) (bits + 7) / 8];
    new SecureRandom().nextBytes(random);
    call.reply().bulk(HexFormat.of().formatHex(random).substring(0, (int) (bits + 3) / 4));
  }

  private void load(ClientCall call) {
    aclFile();
    call.expectWork(DISK_NANOS);
    try {
      users.load();
    } catch (ConfigException e) {
      throw failed(e);
    }
    dropClientsOfDeletedUsers(call);
    call.reply().ok();
  }

  private void save(ClientCall call) {
    Path file = aclFile();
    call.expectWork(DISK_NANOS);
    try {
      writeUsersTo(file);
    } catch (IOException e) {
      throw failed(ConfigException.ofFile("cannot write", file, e));
    }
    call.reply().ok();
  }

  /** One save runs at a time, as they share the temporary file. */
  private synchronized void writeUsersTo(Path file) throws IOException {
    String lines = String.join("\n", users.describe()) + "\n";
    replace(Files.exists(file) ? file.toRealPath() : file, lines.getBytes(ISO_8859_1));
  }

  private void replace(Path file, byte[] contents) throws IOException {
    Path unfinished = Path.of(file + ".tmp");
    try (FileChannel channel = disk.create(unfinished)) {
      disk.write(unfinished, channel, ByteBuffer.wrap(contents));
      disk.sync(unfinished, channel);
      disk.rename(unfinished, file);
    } finally {
      Files.deleteIfExists(unfinished);
    }
  }

  private Path aclFile() {
    return config
        .get(Settings.ACLFILE)
        .orElseThrow(
            () ->
                new CommandException(
                    "ERR This Redis instance is not configured to use an ACL file. Start sketchd"
                        + " with 'aclfile' to load and save users."));
  }

  private static CommandException failed(ConfigException cause) {
    return new CommandException(RawText.asArgument("ERR " + cause.getMessage()));
  }

  private void dropClientsOfDeletedUsers(ClientCall call) {
    for (Session client : clients.all()) {
      User user = client.user();
      if (user != null && user.isDeleted()) {
        clients.kill(client, call.session());
      }
    }
  }

  /** Returns the arguments after the subcommand, uncut, since a cut rule would be another rule. */
  private static List<String> wholeArguments(ClientCall call) {
    if (call.count() > 3 + MAX_RULES
        || IntStream.range(2, call.count()).mapToLong(call::length).sum() > MAX_REQUEST_BYTES) {
      throw new CommandException(
          "ERR an ACL command takes at most " + MAX_RULES + " rules, and 1 MB");
    }
    return IntStream.range(2, call.count())
        .mapToObj(i -> new String(call.data(), call.offset(i), call.length(i), ISO_8859_1))
        .toList();
  }

  private static void requireAtMostOneArgument(ClientCall call) {
    if (call.count() > 3) {
      throw CommandException.tooManyForSubcommand("ACL", call.text(1));
    }
  }

  private static void words(ReplyWriter reply, List<String> words) {
    reply.array(words.size());
    words.forEach(word -> word(reply, word));
  }

  private static void word(ReplyWriter reply, String word) {
    reply.bulk(word.getBytes(ISO_8859_1));
  }
}
