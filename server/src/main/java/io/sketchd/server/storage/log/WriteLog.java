package io.sketchd.server.storage.log;

import io.sketchd.protocol.Request;
import org.jspecify.annotations.Nullable;

/**
 * Where writes go before they are acknowledged. Each group of records gets a position, in the order
 * of appending, and a reply that depends on a group leaves once that position is safe. Any thread
 * may call any method, and none waits for a disk.
 */
public interface WriteLog {
  /** What has become of a position, and so of every earlier one. */
  enum State {
    PENDING,
    /** It will outlive this process. */
    SAFE,
    /** The log has failed, and this may or may not outlive the process. */
    LOST,
    /**
     * This node has stopped leading, and the next leader may or may not have this. An error would
     * invite the client to do it again, so it gets no reply at all.
     */
    ABANDONED
  }

  /** Hears, on the log's thread, of the writes that are in memory and that a restart could lack. */
  interface LossListener {
    /** It is called before the write's position is {@link State#LOST}. */
    void lost(Request write);

    /** Every write is safe again. */
    void restored();
  }

  /** Tells whether writes are to be recorded. It changes only while all keys are held. */
  boolean isEnabled();

  /** Returns what may be done with the keys that the caller holds. */
  Standing standing();

  /** Returns the highest version of a write that all who replay this log know. */
  int writeVersion();

  /** Tells whether a record may leave out the command and the key of the one before it. */
  boolean takesShortRecords();

  /** Returns why the log cannot be written, or null while it can. */
  @Nullable String failure();

  /** Tells whether so much is pending that further writes should wait. */
  boolean isCongested();

  /**
   * Adds a group, which recovery applies whole or not at all, and returns its position. The keys
   * that it changed must still be held. The caller may empty and reuse the group at once.
   */
  long append(RecordGroup group);

  State stateOf(long position);

  /** Secures a position, and runs the listener, which must be brief, once it is not pending. */
  void whenSettled(long position, Runnable listener);
}
