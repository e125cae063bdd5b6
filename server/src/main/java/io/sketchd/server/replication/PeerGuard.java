package io.sketchd.server.replication;

import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.util.Set;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerCallHandler;
import org.apache.ratis.thirdparty.io.grpc.ServerInterceptor;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.jspecify.annotations.Nullable;

/**
 * Sees each call on the peer port before Ratis does. It shuts Ratis's own services for clients and
 * administrators. And it refuses what is meant for another id, which Ratis would accept: a node
 * that has lost its folder would then confirm entries in the name of its former self.
 */
final class PeerGuard implements ServerInterceptor {
  private static final Set<String> OPEN_SERVICES =
      Set.of(RaftServerProtocolServiceGrpc.SERVICE_NAME, PeerCalls.SERVICE);

  private final ByteString ownId;
  private final SnapshotShelf shelf;

  PeerGuard(Peer self, SnapshotShelf shelf) {
    ownId = ByteString.copyFromUtf8(self.id());
    this.shelf = shelf;
  }

  @Override
  public <Q, A> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
    if (!OPEN_SERVICES.contains(String.valueOf(call.getMethodDescriptor().getServiceName()))) {
      call.close(
          Status.PERMISSION_DENIED.withDescription("only members speak here"), new Metadata());
      return new ServerCall.Listener<>() {};
    }
    return new SimpleForwardingServerCallListener<>(next.startCall(call, headers)) {
      private boolean refused;

      @Override
      public void onMessage(Q message) {
        if (refused) {
          return;
        }
        Status refusal = refusalOf(message);
        if (refusal == null) {
          super.onMessage(message);
        } else {
          refused = true;
          call.close(refusal, new Metadata());
        }
      }

      @Override
      public void onHalfClose() {
        if (!refused) {
          super.onHalfClose();
        }
      }
    };
  }

  private @Nullable Status refusalOf(Object message) {
    if (message instanceof Packet) {
      return null;
    }
    RaftRpcRequestProto envelope = envelopeOf(message);
    if (envelope == null || !envelope.getReplyId().equals(ownId)) {
      return Status.PERMISSION_DENIED.withDescription("another node has this address now");
    }
    if (message instanceof InstallSnapshotRequestProto piece
        && piece.getSnapshotChunk().getRequestIndex() == 0) {
      try {
        shelf.discardIncoming();
      } catch (IOException e) {
        return Status.INTERNAL.withDescription(Disk.describe(e));
      }
    }
    return null;
  }

  private static @Nullable RaftRpcRequestProto envelopeOf(Object message) {
    if (message instanceof AppendEntriesRequestProto append) {
      return append.getServerRequest();
    } else if (message instanceof RequestVoteRequestProto vote) {
      return vote.getServerRequest();
    } else if (message instanceof InstallSnapshotRequestProto piece) {
      return piece.getServerRequest();
    }
    return message instanceof StartLeaderElectionRequestProto start
        ? start.getServerRequest()
        : null;
  }
}
