/** The stored form of keys and values, in a snapshot and in a DUMP payload. */
@NullMarked
package io.sketchd.server.storage.snapshot;

import org.jspecify.annotations.NullMarked;
