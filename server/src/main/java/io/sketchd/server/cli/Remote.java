package io.sketchd.server.cli;

import io.sketchd.server.client.RespClient;
import io.sketchd.server.client.RespClient.Access;
import io.sketchd.server.client.RespClient.ErrorReply;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.security.cert.CertificateException;
import java.util.Objects;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/** A running member, as a subcommand reaches it. Each failure is one line for the user. */
record Remote(NodeAddress address, Access access) {
  private static final int QUESTION_MILLIS = 5_000;

  /** Longer than a member takes to give up on a change, so that its reason is heard. */
  private static final int CHANGE_MILLIS = 60_000;

  private static final int NO_LIMIT = 0;

  /** The node does not let this user in, or not do that, so trying again is of no use. */
  static final class Forbidden extends IOException {
    private static final long serialVersionUID = 1;

    private Forbidden(String message, IOException cause) {
      super(message, cause);
    }
  }

  /** Returns another member, which is taken to accept the same login. */
  Remote at(NodeAddress other) {
    return new Remote(other, access);
  }

  GroupStatus status() throws IOException {
    RespClient client = connect(QUESTION_MILLIS);
    try (client) {
      return GroupStatus.ofReply(client.call("GROUP", "STATUS"));
    } catch (IOException e) {
      throw explained(e);
    }
  }

  /** Returns a member's view of its cluster, or null if its group is a plain one. */
  @Nullable ShardStatus shardStatus() throws IOException {
    RespClient client = connect(QUESTION_MILLIS);
    try (client) {
      return ShardStatus.ofReply(client.call("SHARD", "STATUS"));
    } catch (IOException e) {
      if (e instanceof ErrorReply && String.valueOf(e.getMessage()).startsWith("ERR ")) {
        return null;
      }
      throw explained(e);
    }
  }

  /** Returns the reply of SHARD USAGE. */
  @Nullable Object usage() throws IOException {
    RespClient client = connect(QUESTION_MILLIS);
    try (client) {
      return client.call("SHARD", "USAGE");
    } catch (IOException e) {
      throw explained(e);
    }
  }

  /** Sends a subcommand of GROUP about a member, once. */
  void change(String subcommand, String id) throws IOException {
    change(connect(CHANGE_MILLIS), "GROUP", subcommand, id);
  }

  /** Sends a subcommand of SHARD, once. */
  void changeShard(String subcommand) throws IOException {
    change(connect(CHANGE_MILLIS), "SHARD", subcommand);
  }

  /** Sends SHARD MOVE, whose answer takes as long as the data does. */
  void move(SlotSet slots, String target) throws IOException {
    change(connect(NO_LIMIT), "SHARD", "MOVE", slots.toString(), target);
  }

  private void change(RespClient client, String... command) throws IOException {
    try (client) {
      client.call(command);
    } catch (ErrorReply e) {
      throw explained(e);
    } catch (IOException e) {
      throw new IOException(
          "%s did not answer, so the change may or may not have been made; see 'sketchd cluster status'"
              .formatted(this),
          e);
    }
  }

  /** Returns {@code host:port}. */
  @Override
  public String toString() {
    return address.forClients();
  }

  private RespClient connect(int replyMillis) throws IOException {
    try {
      return RespClient.connect(address.host(), address.port(), access, replyMillis);
    } catch (IOException e) {
      throw explained(e);
    }
  }

  private IOException explained(IOException failure) {
    String message = Objects.requireNonNullElse(failure.getMessage(), failure.toString());
    if (failure instanceof ErrorReply && message.matches("(NOAUTH|WRONGPASS|NOPERM).*")) {
      return new Forbidden(this + " " + refusal(message), failure);
    }
    return new IOException(
        failure instanceof ErrorReply
            ? this + " " + refusal(message)
            : "cannot reach " + this + ": " + obstacle(failure, message),
        failure);
  }

  private String refusal(String error) {
    if (error.startsWith("NOAUTH")) {
      return "needs a password; set %s, or write redis://:password@host:port"
          .formatted(ServerOptions.PASSWORD_VARIABLE);
    }
    // A server that does not know AUTH quotes its arguments.
    if (error.startsWith("WRONGPASS") || error.startsWith("ERR unknown command 'AUTH'")) {
      return "refused the user or the password";
    }
    if (error.startsWith("NOPERM")) {
      return "does not let this user manage the group, which needs @admin";
    }
    if (error.startsWith("ERR this is a lone server")) {
      return "is a lone server, not a member of a group";
    }
    if (error.startsWith("ERR unknown command")) {
      return "is not a member of a group: it is not sketchd, or a release without groups";
    }
    return "refused: " + error.replaceFirst("^ERR ", "");
  }

  private String obstacle(IOException failure, String message) {
    if (failure instanceof UnknownHostException) {
      return "its name is unknown";
    }
    if (failure instanceof SocketTimeoutException) {
      return "it does not answer" + (access.tls() == null ? "" : ", or not with TLS");
    }
    if (failure.getCause() instanceof CertificateException) {
      return "its certificate is not for that name, or not from an authority in --cacert";
    }
    if (failure instanceof ConnectException || failure instanceof NoRouteToHostException) {
      return message;
    }
    if (access.tls() == null) {
      return message + "; if the port has TLS, write rediss://";
    }
    return (failure instanceof SSLException ? "TLS failed: " : "")
        + message
        + "; it may want --cert and --key, or have no TLS";
  }
}
