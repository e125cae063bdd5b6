/** Decides when snapshots are taken, and recovers the keyspace from the data folder. */
@NullMarked
package io.sketchd.server.storage;

import org.jspecify.annotations.NullMarked;
