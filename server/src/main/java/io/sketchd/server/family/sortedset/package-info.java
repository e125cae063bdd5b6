/** Sorted sets. */
@NullMarked
package io.sketchd.server.family.sortedset;

import org.jspecify.annotations.NullMarked;
