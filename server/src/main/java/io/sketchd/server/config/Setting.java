package io.sketchd.server.config;

import java.math.BigInteger;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One setting: its name, its default, and how its value is read from text and shown again. */
public final class Setting<T> {
  private static final AtomicInteger NEXT_SLOT = new AtomicInteger();
  private static final Pattern SIZE = Pattern.compile("([0-9]{1,19})([a-z]*)");
  private static final Map<String, Long> UNITS =
      Map.of(
          "", 1L,
          "b", 1L,
          "k", 1_000L,
          "kb", 1L << 10,
          "m", 1_000_000L,
          "mb", 1L << 20,
          "g", 1_000_000_000L,
          "gb", 1L << 30);

  /** Where a {@link Config} keeps the value, so that reading it is one array access. */
  final int slot;

  private final String name;
  private final T defaultValue;
  private final BiFunction<String, T, T> parser;
  private final Function<T, String> printer;
  private boolean fixed;
  private BiConsumer<String, Config> constraint = (text, others) -> {};
  private boolean list;
  private boolean secret;

  private Setting(
      int slot,
      String name,
      T defaultValue,
      BiFunction<String, T, T> parser,
      Function<T, String> printer) {
    this.slot = slot;
    this.name = name;
    this.defaultValue = defaultValue;
    this.parser = parser;
    this.printer = printer;
  }

  /**
   * Returns a setting of any type. {@code parser} refuses with a {@link ConfigException}, and must
   * read what {@code printer} gives back to exactly the same value.
   */
  public static <T> Setting<T> of(
      String name, T defaultValue, Function<String, T> parser, Function<T, String> printer) {
    return new Setting<>(
        NEXT_SLOT.getAndIncrement(),
        name,
        defaultValue,
        (text, current) -> parser.apply(text),
        printer);
  }

  public static Setting<String> text(String name, String defaultValue) {
    return of(name, defaultValue, text -> text, text -> text);
  }

  /** Returns a password, empty by default. */
  public static Setting<String> secret(String name) {
    Setting<String> setting = text(name, "");
    setting.secret = true;
    return setting;
  }

  /** Returns a file's name, which by default is empty, for none. */
  public static Setting<Optional<Path>> file(String name) {
    return of(
        name,
        Optional.empty(),
        text -> text.isEmpty() ? Optional.empty() : Optional.of(parsePath(text)),
        file -> file.map(Path::toString).orElse(""));
  }

  public static Setting<Boolean> flag(String name, boolean defaultValue) {
    return of(name, defaultValue, Setting::parseFlag, value -> value ? "yes" : "no");
  }

  public static Setting<Long> integer(String name, long defaultValue, long min, long max) {
    return of(name, defaultValue, text -> within(parseInteger(text), min, max), String::valueOf);
  }

  /** Returns a number of bytes, which may be written with a unit such as {@code mb}. */
  public static Setting<Long> size(String name, long defaultValue, long min, long max) {
    return of(name, defaultValue, text -> within(parseSize(text), min, max), String::valueOf);
  }

  /** Returns a choice among an enum's constants, written in lower case with hyphens. */
  public static <E extends Enum<E>> Setting<E> choice(String name, E defaultValue) {
    List<E> choices = Arrays.asList(defaultValue.getDeclaringClass().getEnumConstants());
    return of(name, defaultValue, text -> parseChoice(text, choices), Setting::spelling);
  }

  /** Makes this a setting that is read only at start, which CONFIG SET refuses. */
  public Setting<T> fixedAtStart() {
    fixed = true;
    return this;
  }

  /** Makes CONFIG SET check a value against the other settings, before it is parsed. */
  public Setting<T> constrainedBy(BiConsumer<String, Config> constraint) {
    this.constraint = constraint;
    return this;
  }

  /** Makes this a setting whose value a file may give as several words, without quotes. */
  Setting<T> asList() {
    list = true;
    return this;
  }

  /** Returns another way to write this same value. {@code parser} is also given the current one. */
  Setting<T> alias(String name, BiFunction<String, T, T> parser, Function<T, String> printer) {
    return new Setting<>(slot, name, defaultValue, parser, printer);
  }

  public String name() {
    return name;
  }

  public T defaultValue() {
    return defaultValue;
  }

  public boolean isFixedAtStart() {
    return fixed;
  }

  void checkAgainst(Config others, String text) {
    constraint.accept(text, others);
  }

  /** Tells whether the value is a password, which no log or message may show. */
  public boolean isSecret() {
    return secret;
  }

  boolean takesList() {
    return list;
  }

  T parse(String text, T current) {
    return parser.apply(text, current);
  }

  String print(T value) {
    return printer.apply(value);
  }

  static long parseInteger(String text) {
    try {
      return Long.parseLong(text);
    } catch (NumberFormatException e) {
      throw new ConfigException("argument couldn't be parsed into an integer");
    }
  }

  static long parseSize(String text) {
    Matcher size = SIZE.matcher(text.toLowerCase(Locale.ROOT));
    Long unit = size.matches() ? UNITS.get(size.group(2)) : null;
    if (unit != null) {
      BigInteger bytes = new BigInteger(size.group(1)).multiply(BigInteger.valueOf(unit));
      if (bytes.bitLength() < Long.SIZE) {
        return bytes.longValue();
      }
    }
    throw new ConfigException("argument must be a memory value");
  }

  public static Path parsePath(String text) {
    try {
      return Path.of(text).toAbsolutePath().normalize();
    } catch (InvalidPathException e) {
      throw new ConfigException("argument must be a path");
    }
  }

  static long within(long value, long min, long max) {
    if (value < min || value > max) {
      throw new ConfigException("argument must be between " + min + " and " + max + " inclusive");
    }
    return value;
  }

  private static boolean parseFlag(String text) {
    return switch (text.toLowerCase(Locale.ROOT)) {
      case "yes" -> true;
      case "no" -> false;
      default -> throw new ConfigException("argument must be 'yes' or 'no'");
    };
  }

  private static <E extends Enum<E>> E parseChoice(String text, List<E> choices) {
    for (E choice : choices) {
      if (spelling(choice).equals(text.toLowerCase(Locale.ROOT).replace('_', '-'))) {
        return choice;
      }
    }
    List<String> names = choices.stream().map(Setting::spelling).toList();
    throw new ConfigException(
        "argument(s) must be one of the following: " + String.join(", ", names));
  }

  private static String spelling(Enum<?> choice) {
    return choice.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
