package io.sketchd.sketches.similarity;

import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.work.MeteredBudget;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;

/**
 * The stored form of an {@link LshIndex}: the header, {@code u8 scheme}, its parameters, {@code u32
 * count}, then for each entry {@code u32 length}, its id, and its signature's 32-bit words. Buckets
 * are not stored, so no stored bytes can make them unsound.
 */
final class LshIndexForm {
  private static final StoredForm FORM = new StoredForm("an LSH index", 1, HashId.XXH3_64);

  private LshIndexForm() {}

  static void write(LshIndex index, DataOutput out) throws IOException {
    FORM.writeHeader(out, index.scheme().seed);
    index.scheme().writeTo(out);
    out.writeInt(index.size());
    byte[] bytes = new byte[index.scheme().signatureLength() * Integer.BYTES];
    for (int entry = 0; entry < index.size(); entry++) {
      StoredForm.writeBytes(out, index.id(entry));
      wordsOf(bytes).put(index.signature(entry));
      out.write(bytes);
    }
  }

  static LshIndex read(DataInput in, MemoryBudget budget) throws IOException {
    LshScheme scheme = readScheme(in, budget);
    int count = in.readInt();
    FORM.check(count >= 0 && count <= LshIndex.MAX_SIZE, "entry count");
    budget.reserve(LshIndex.EMPTY_SIZE);
    LshIndex index = LshIndex.of(scheme);
    MeteredBudget.tell(budget, count * index.workToFile());
    int[] signature = new int[scheme.signatureLength()];
    byte[] bytes = new byte[signature.length * Integer.BYTES];
    for (int entry = 0; entry < count; entry++) {
      byte[] id = FORM.readBytes(in, budget);
      FORM.check(!index.contains(id), "repeated id");
      in.readFully(bytes);
      wordsOf(bytes).get(signature);
      FORM.check(scheme.isSound(signature), "signature");
      budget.reserve(index.growthStep());
      index.append(id, signature);
    }
    return index;
  }

  private static LshScheme readScheme(DataInput in, MemoryBudget budget) throws IOException {
    long seed = FORM.readHeader(in);
    try {
      return switch (in.readUnsignedByte()) {
        case JaccardScheme.CODE -> counted(JaccardScheme.readFrom(in, seed), budget);
        case SimHashScheme.CODE -> counted(SimHashScheme.readFrom(in, seed), budget);
        case CosineScheme.CODE -> CosineScheme.readFrom(in, seed, budget);
        default -> throw new SketchFormatException(FORM.name() + " has an unknown scheme");
      };
    } catch (IllegalArgumentException outOfRange) {
      throw new SketchFormatException(
          FORM.name() + " has an invalid parameter: " + outOfRange.getMessage());
    }
  }

  private static LshScheme counted(LshScheme small, MemoryBudget budget) {
    budget.reserve(small.sizeInBytes());
    return small;
  }

  private static IntBuffer wordsOf(byte[] bytes) {
    return ByteBuffer.wrap(bytes).asIntBuffer();
  }
}
