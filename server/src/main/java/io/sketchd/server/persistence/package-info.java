/** Snapshots, the log, and recovery from them. */
@NullMarked
package io.sketchd.server.persistence;

import org.jspecify.annotations.NullMarked;
