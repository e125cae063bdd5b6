package io.sketchd.server.command;

import io.sketchd.protocol.Request;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/** One row of the command table. The methods that return it refine it during registration. */
public final class Command {
  /** Checks the arguments, does the work and writes one reply. */
  @FunctionalInterface
  public interface Handler {
    void handle(Call call);
  }

  /** What the dispatcher and COMMAND need to know of a command. */
  public enum Flag {
    /** It may change keys, and is logged when it does. */
    WRITE,
    /** It only reads keys. */
    READ,
    /** A write that gives out or moves what its key held, so ACLs must allow reading that too. */
    REVEALS,
    /** A read that shows nothing of what a key holds, so permission to write it will do. */
    METADATA,
    /** A write that only adds to a sketch, and so can be given the time of its event. */
    ADDS,
    /** It takes constant or logarithmic time. */
    FAST,
    /**
     * Its time does not grow with its values' size, but for what it tells {@link Call#expectWork}.
     */
    METERED,
    /** A write that runs even when memory is full, as it frees memory or needs none. */
    FREES,
    /** It may block the client. */
    BLOCKING,
    /** It looks at which keys exist, though at no value. */
    KEY_NAMES,
    /** It may use any key, not just those that it names. */
    WHOLE_KEYSPACE,
    /** It is for operators: in the ACL categories admin and dangerous. */
    ADMIN,
    /** It is in the ACL category dangerous. */
    DANGEROUS,
    /** It works while the data is being loaded. */
    WHILE_LOADING,
    /**
     * It works for a RESP2 client that is subscribed, which could not tell a reply from a message.
     */
    WHILE_SUBSCRIBED,
    /** It works before the client has authenticated. */
    NO_AUTH,
    /** It is refused between MULTI and EXEC. */
    NO_TRANSACTION,
    /** It runs at once between MULTI and EXEC, without being queued. */
    NEVER_QUEUED,
    /** Its arguments may hold a password, so they are never shown. */
    SECRET,
    /** Like a read or a write, it leaves no trace if a transaction is taken back and run again. */
    REPEATABLE,
    /** It runs the client's transaction, and so needs that one's keys and the watched ones. */
    RUNS_TRANSACTION,
    /** It stays out of the slow log, which has the commands that it runs. */
    NO_SLOW_LOG
  }

  /** The version of the writes that every member of a group knows. */
  public static final int FIRST_VERSION = 1;

  private static final long NANOS_PER_ARGUMENT = 200;
  private static final int METERED_FLAGS = bits(Flag.FAST, Flag.ADDS, Flag.METERED);
  private static final int KEY_FLAGS =
      bits(Flag.WRITE, Flag.READ, Flag.KEY_NAMES, Flag.RUNS_TRANSACTION);

  private final int id;
  private final String name;
  private final String category;
  private final String syntaxLine;
  private final Syntax syntax;
  private final String summary;
  private final Map<String, Command> subcommands = new LinkedHashMap<>();
  final KeySpec[] keySpecs;
  private final Handler handler;
  private final boolean hasOnlyFirstKey;
  private int arity;
  private int flags;
  private @Nullable String revealingOption;
  private int innerAt;
  private int version = FIRST_VERSION;

  Command(
      int id, String name, String category, String syntaxLine, String summary, Handler handler) {
    this.id = id;
    this.name = name;
    this.category = category;
    this.syntaxLine = syntaxLine;
    this.syntax = Syntax.parse(syntaxLine);
    this.summary = summary;
    this.handler = handler;
    int words = name.contains("|") ? 2 : 1;
    keySpecs = KeySpec.in(syntax, words).toArray(KeySpec[]::new);
    hasOnlyFirstKey = keySpecs.length == 1 && keySpecs[0].first() == 1 && keySpecs[0].last() == 1;
    arity = (syntax.hasFixedCount() ? 1 : -1) * (words + syntax.minCount());
  }

  public Command with(Flag... more) {
    flags |= bits(more);
    return this;
  }

  /** Overrides the arity that the syntax implies, where Redis's differs. */
  public Command withArity(int arity) {
    this.arity = arity;
    return this;
  }

  /** Says which argument names an {@link InnerCommand}, which ACLs must allow too. */
  public Command runningCommandAt(int index) {
    innerAt = index;
    return this;
  }

  /** Marks a write as new or changed, so that a group runs it only once every member knows it. */
  public Command sinceVersion(int version) {
    this.version = version;
    return this;
  }

  public int version() {
    return version;
  }

  /** Names an option, in upper case, with which the command {@link Flag#REVEALS}. */
  public Command revealingWith(String option) {
    revealingOption = option;
    return this;
  }

  @SuppressWarnings("EnumOrdinal")
  public boolean is(Flag flag) {
    return (flags & (1 << flag.ordinal())) != 0;
  }

  /** Returns the command's place in {@link CommandTable#all}. */
  public int id() {
    return id;
  }

  /** Returns the name in lower case; a subcommand's is like {@code client|id}. */
  public String name() {
    return name;
  }

  /** Returns the number of arguments with the name, or, negated, the least number. */
  public int arity() {
    return arity;
  }

  public String family() {
    return category;
  }

  public String syntaxLine() {
    return syntaxLine;
  }

  public Syntax syntax() {
    return syntax;
  }

  public String summary() {
    return summary;
  }

  public List<KeySpec> keySpecs() {
    return List.of(keySpecs);
  }

  /** With {@link #keySpec}, for the paths that must not allocate. */
  public int keySpecCount() {
    return keySpecs.length;
  }

  public KeySpec keySpec(int index) {
    return keySpecs[index];
  }

  /** Tells whether argument 1 is its one key, as for most commands. */
  public boolean hasOnlyFirstKey() {
    return hasOnlyFirstKey;
  }

  public Handler handler() {
    return handler;
  }

  /** Returns the argument that names an {@link InnerCommand}, or 0. */
  public int innerAt() {
    return innerAt;
  }

  /** Tells whether its time is independent of its values' size, but for what it says itself. */
  public boolean isMetered() {
    return (flags & METERED_FLAGS) != 0;
  }

  public boolean isRepeatable() {
    return is(Flag.READ) || is(Flag.WRITE) || is(Flag.REPEATABLE);
  }

  /** Tells whether its reply shows or acknowledges the state of keys. */
  public boolean showsKeys() {
    return (flags & KEY_FLAGS) != 0;
  }

  /** Returns about how many nanoseconds any command takes over a request of this size. */
  public static long leastWork(Request request) {
    return NANOS_PER_ARGUMENT * request.count() + request.totalLength();
  }

  public List<Command> subcommands() {
    return List.copyOf(subcommands.values());
  }

  /** Returns the ACL categories, without their {@code @}. */
  public List<String> categories() {
    List<String> categories = new ArrayList<>();
    addIf(is(Flag.WRITE), "write", categories);
    addIf(is(Flag.READ), "read", categories);
    addIf(!category.equals(CommandTable.NO_CATEGORY), category, categories);
    addIf(is(Flag.ADMIN), "admin", categories);
    addIf(is(Flag.FAST), "fast", categories);
    // Redis has no module's command in @slow, so a rule such as -@slow leaves the sketches alone.
    addIf(!is(Flag.FAST) && !name.contains("."), "slow", categories);
    addIf(is(Flag.BLOCKING), "blocking", categories);
    addIf(is(Flag.ADMIN) || is(Flag.DANGEROUS), "dangerous", categories);
    return categories;
  }

  public boolean acceptsCount(int count) {
    return arity >= 0 ? count == arity : count >= -arity;
  }

  /** Gives the index of each key in a request that {@link #acceptsCount}. */
  public void forEachKey(Request request, IntConsumer action) {
    for (KeySpec spec : keySpecs) {
      for (int i = spec.first(), end = spec.end(request); i < end; i += spec.step()) {
        action.accept(i);
      }
    }
  }

  /** Tells whether the command is refused when memory is full. */
  public boolean needsMemory() {
    return is(Flag.WRITE) && !is(Flag.FREES);
  }

  public boolean hasRevealingOption() {
    return revealingOption != null;
  }

  /** Tells whether this request gives out or moves what its key held. */
  public boolean reveals(Request request) {
    if (revealingOption != null) {
      for (int i = Math.abs(arity); i < request.count(); i++) {
        if (request.is(i, revealingOption)) {
          return true;
        }
      }
    }
    return is(Flag.REVEALS);
  }

  /** Tells whether a short request of this command takes about a microsecond, as a rule. */
  public boolean isQuick() {
    return (is(Flag.FAST) || is(Flag.ADDS)) && keySpecs.length > 0;
  }

  boolean hasSubcommands() {
    return !subcommands.isEmpty();
  }

  @Nullable Command subcommand(String word) {
    return subcommands.get(word);
  }

  void addSubcommand(String word, Command subcommand) {
    subcommands.put(word, subcommand);
  }

  private static void addIf(boolean condition, String category, List<String> categories) {
    if (condition) {
      categories.add(category);
    }
  }

  @SuppressWarnings("EnumOrdinal")
  private static int bits(Flag... flags) {
    return Arrays.stream(flags).mapToInt(flag -> 1 << flag.ordinal()).reduce(0, (a, b) -> a | b);
  }
}
