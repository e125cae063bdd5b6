package io.sketchd.server.replication;

import io.sketchd.server.group.Fields;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.Map;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;

/** A packet as the peer port carries it: a u16 count, names and values, and then the body. */
final class PacketOnWire implements MethodDescriptor.Marshaller<Packet> {
  /** Describes one of our own calls. */
  static MethodDescriptor<Packet, Packet> method(String name) {
    return MethodDescriptor.newBuilder(new PacketOnWire(), new PacketOnWire())
        .setType(MethodDescriptor.MethodType.UNARY)
        .setFullMethodName(PeerCalls.SERVICE + "/" + name)
        .build();
  }

  @Override
  public InputStream stream(Packet packet) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream((int) packet.size() + Short.BYTES);
    try (DataOutputStream out = new DataOutputStream(bytes)) {
      out.writeShort(packet.fields().all().size());
      for (Map.Entry<String, String> field : packet.fields().all().entrySet()) {
        out.writeUTF(field.getKey());
        out.writeUTF(field.getValue());
      }
      out.write(packet.body());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new ByteArrayInputStream(bytes.toByteArray());
  }

  @Override
  public Packet parse(InputStream bytes) {
    try (DataInputStream in = new DataInputStream(bytes)) {
      Map<String, String> all = new HashMap<>();
      for (int left = in.readUnsignedShort(); left > 0; left--) {
        all.put(in.readUTF(), in.readUTF());
      }
      return new Packet(new Fields(all), in.readAllBytes());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
