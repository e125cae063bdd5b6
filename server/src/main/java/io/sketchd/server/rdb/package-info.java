/** Redis's RDB format, in files and in DUMP payloads. It knows none of sketchd's values. */
@NullMarked
package io.sketchd.server.rdb;

import org.jspecify.annotations.NullMarked;
