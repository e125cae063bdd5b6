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
import io.sketchd.server.command.Call;
import io.sketchd.server.command.Clients;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.command.Session;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.RawText;
import io.sketchd.server.config.Settings;
import io.sketchd.server.persistence.Disk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** {@code ACL}: users, and what they may do. */
public final class AclCommands implements CommandFamily {
  private static final int MAX_RULES = 10_000;
  private static final int MAX_REQUEST_BYTES = 1 << 20;
  private static final int MAX_PASSWORD_BITS = 4096;

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(CommandTable table) {
    table.container("ACL", "Manages users and what they may do.");
    table
        .other(
            "ACL SETUSER", "username [rule...]", "Creates or changes a user.", AclCommands::setUser)
        .with(WHILE_LOADING, ADMIN, SECRET);
    table
        .other(
            "ACL DELUSER",
            "username...",
            "Removes users, and drops their clients.",
            AclCommands::deleteUsers)
        .with(WHILE_LOADING, ADMIN, SECRET);
    table
        .other("ACL GETUSER", "username", "Describes a user.", AclCommands::getUser)
        .with(WHILE_LOADING, ADMIN, SECRET);
    table
        .other(
            "ACL LIST",
            "",
            "Lists the users with their rules.",
            call -> words(call.reply(), users(call).describe()))
        .with(WHILE_LOADING, ADMIN);
    table
        .other(
            "ACL USERS",
            "",
            "Lists the users' names.",
            call -> words(call.reply(), users(call).names()))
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
            AclCommands::categories)
        .with(WHILE_LOADING);
    table
        .other(
            "ACL DRYRUN",
            "username command [arg...]",
            "Tells whether a user may run a command.",
            AclCommands::dryRun)
        .with(WHILE_LOADING, ADMIN, SECRET);
    table
        .other(
            "ACL GENPASS",
            "[bits]",
            "Makes a random password, by default of 256 bits.",
            AclCommands::generatePassword)
        .with(WHILE_LOADING);
    table
        .other("ACL LOAD", "", "Replaces the users by those in the aclfile.", AclCommands::load)
        .with(WHILE_LOADING, ADMIN);
    table
        .other("ACL SAVE", "", "Writes the users to the aclfile.", this::save)
        .with(WHILE_LOADING, ADMIN);
  }

  private static void setUser(Call call) {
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
      if (!users(call).edit(name, rules)) {
        throw new CommandException("OOM the ACL users would take more than their share of memory");
      }
    } catch (RuleException e) {
      String shown = rules.get(e.index()).replaceFirst("(?s)([<>#!]).+", "$1(redacted)");
      throw new CommandException(
          "ERR Error in ACL SETUSER modifier '" + shown + "': " + e.getMessage());
    }
    call.reply().ok();
  }

  private static void deleteUsers(Call call) {
    List<String> names = wholeArguments(call);
    if (names.contains(Users.DEFAULT)) {
      throw new CommandException("ERR The 'default' user cannot be removed");
    }
    int deleted = 0;
    for (String name : names) {
      deleted += users(call).delete(name) ? 1 : 0;
    }
    dropClientsOfDeletedUsers(call);
    call.reply().integer(deleted);
  }

  private static void getUser(Call call) {
    ReplyWriter reply = call.reply();
    User user = users(call).find(call.text(2));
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

  private static void categories(Call call) {
    requireAtMostOneArgument(call);
    List<String> categories = users(call).catalog().categories();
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
        call.engine().table().all().stream()
            .filter(command -> command.categories().contains(category))
            .map(Command::name)
            .toList());
  }

  private static void dryRun(Call call) {
    User user = users(call).find(call.text(2));
    if (user == null) {
      throw new CommandException("ERR User '" + call.text(2) + "' not found");
    }
    Request request = call.from(3);
    Command command = call.engine().table().find(request);
    if (command == null) {
      throw new CommandException("ERR Command '" + call.text(3) + "' not found");
    }
    if (!command.acceptsCount(request.count())) {
      throw CommandException.wrongArity(command);
    }
    String refusal = call.dispatcher().authorizer().explain(user, command, request);
    if (refusal == null) {
      call.reply().ok();
    } else {
      word(call.reply(), refusal);
    }
  }

  private static void generatePassword(Call call) {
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

  private static void load(Call call) {
    aclFile(call);
    try {
      users(call).load();
    } catch (ConfigException e) {
      throw failed(e);
    }
    dropClientsOfDeletedUsers(call);
    call.reply().ok();
  }

  /** One save runs at a time, as they share the temporary file. */
  private synchronized void save(Call call) {
    Path file = aclFile(call);
    String lines = String.join("\n", users(call).describe()) + "\n";
    try {
      replace(Files.exists(file) ? file.toRealPath() : file, lines.getBytes(ISO_8859_1));
    } catch (IOException e) {
      throw failed(ConfigException.ofFile("cannot write", file, e));
    }
    call.reply().ok();
  }

  private static void replace(Path file, byte[] contents) throws IOException {
    Disk disk = new Disk();
    Path unfinished = Path.of(file + ".tmp");
    try (FileChannel channel = disk.create(unfinished)) {
      disk.write(unfinished, channel, ByteBuffer.wrap(contents));
      disk.sync(unfinished, channel);
      disk.rename(unfinished, file);
    } finally {
      Files.deleteIfExists(unfinished);
    }
  }

  private static Path aclFile(Call call) {
    return call.engine()
        .config()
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

  private static void dropClientsOfDeletedUsers(Call call) {
    Clients clients = call.engine().clients();
    for (Session client : clients.all()) {
      User user = client.user();
      if (user != null && user.isDeleted()) {
        clients.kill(client, call.session());
      }
    }
  }

  /** Returns the arguments after the subcommand, uncut, since a cut rule would be another rule. */
  private static List<String> wholeArguments(Call call) {
    if (call.count() > 3 + MAX_RULES
        || IntStream.range(2, call.count()).mapToLong(call::length).sum() > MAX_REQUEST_BYTES) {
      throw new CommandException(
          "ERR an ACL command takes at most " + MAX_RULES + " rules, and 1 MB");
    }
    return IntStream.range(2, call.count())
        .mapToObj(i -> new String(call.data(), call.offset(i), call.length(i), ISO_8859_1))
        .toList();
  }

  private static void requireAtMostOneArgument(Call call) {
    if (call.count() > 3) {
      throw CommandException.tooManyForSubcommand("ACL", call.text(1));
    }
  }

  private static Users users(Call call) {
    return call.engine().users();
  }

  private static void words(ReplyWriter reply, List<String> words) {
    reply.array(words.size());
    words.forEach(word -> word(reply, word));
  }

  private static void word(ReplyWriter reply, String word) {
    reply.bulk(word.getBytes(ISO_8859_1));
  }
}
