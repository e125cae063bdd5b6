/** Counters and the slow log. */
@NullMarked
package io.sketchd.server.stats;

import org.jspecify.annotations.NullMarked;
