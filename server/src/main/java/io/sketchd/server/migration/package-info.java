/** {@code sketchd import}: from a Redis RDB file to a data folder. */
@NullMarked
package io.sketchd.server.migration;

import org.jspecify.annotations.NullMarked;
