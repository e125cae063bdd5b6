/** The data folder, and the checksummed blocks that snapshots and logs are made of. */
@NullMarked
package io.sketchd.server.storage.file;

import org.jspecify.annotations.NullMarked;
