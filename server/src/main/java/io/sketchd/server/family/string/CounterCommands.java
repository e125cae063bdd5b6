package io.sketchd.server.family.string;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.REVEALS;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.protocol.IntegerText;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;

/** The INCR family: arithmetic on strings that spell numbers. A missing key counts as 0. */
public final class CounterCommands implements CommandFamily {
  @Override
  public String category() {
    return "string";
  }

  @Override
  public void register(CommandTable table) {
    table.write("INCR", "key", "Adds 1 to an integer.", call -> add(call, 1)).with(FAST, REVEALS);
    table
        .write("DECR", "key", "Takes 1 from an integer.", call -> add(call, -1))
        .with(FAST, REVEALS);
    table
        .write("INCRBY", "key increment", "Adds to an integer.", call -> add(call, call.integer(2)))
        .with(FAST, REVEALS);
    table
        .write("DECRBY", "key decrement", "Takes from an integer.", CounterCommands::subtract)
        .with(FAST, REVEALS);
    table
        .write(
            "INCRBYFLOAT",
            "key increment",
            "Adds to a floating-point number.",
            CounterCommands::addFloat)
        .with(FAST, REVEALS);
  }

  private static void subtract(Call call) {
    long decrement = call.integer(2);
    if (decrement == Long.MIN_VALUE) {
      throw new CommandException("ERR decrement would overflow");
    }
    add(call, -decrement);
  }

  private static void add(Call call, long increment) {
    StringValue old = Strings.read(call, 1);
    long sum;
    try {
      long value = old == null ? 0 : IntegerText.parse(old.array(), 0, old.length());
      sum = Math.addExact(value, increment);
    } catch (NumberFormatException e) {
      throw new CommandException("ERR value is not an integer or out of range");
    } catch (ArithmeticException e) {
      throw new CommandException("ERR increment or decrement would overflow");
    }
    call.replace(1, Strings.PLAIN, StringValue.ofInteger(sum));
    call.reply().integer(sum);
  }

  private static void addFloat(Call call) {
    StringValue old = Strings.read(call, 1);
    LongDouble value = old == null ? LongDouble.ZERO : parseFloat(old.array(), 0, old.length());
    LongDouble sum = value.plus(parseFloat(call.data(), call.offset(2), call.length(2)));
    if (!sum.isFinite()) {
      throw new CommandException("ERR increment would produce NaN or Infinity");
    }
    byte[] text = sum.toDecimal().getBytes(US_ASCII);
    call.replace(1, Strings.PLAIN, StringValue.ofText(text, call.length(1)));
    call.reply().bulk(text);
  }

  private static LongDouble parseFloat(byte[] data, int offset, int length) {
    LongDouble value = LongDouble.parse(data, offset, length);
    if (value == null) {
      throw new CommandException("ERR value is not a valid float");
    }
    return value;
  }
}
