package io.sketchd.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A server that has said it is ready. */
public record RunningServer(Program program, int port) {
  public static final String HOST = "127.0.0.1";

  private static final Pattern READY =
      Pattern.compile("Ready to accept connections on [^ ]+:([0-9]+)[^0-9]");

  /** Waits until a program that was launched is ready, and fails with its output if it ends. */
  public static RunningServer await(Program program) {
    Patience.await("the server's start")
        .until(() -> !program.isAlive() || READY.matcher(program.output()).find());
    Matcher ready = READY.matcher(program.output());
    assertThat(ready.find()).as("the server did not start:%n%s", program).isTrue();
    return new RunningServer(program, Integer.parseInt(ready.group(1)));
  }

  public InetSocketAddress address() {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
  }

  /** Returns a new RESP2 client. */
  public RespClient connect() {
    return new RespClient(address(), 2);
  }

  /** Sends SIGTERM, and checks that the server exits with success. */
  public void stop() {
    assertThat(program.terminate()).as("exit status after:%n%s", program).isZero();
  }
}
