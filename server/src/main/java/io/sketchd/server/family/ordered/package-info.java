/** Sorted sets. */
@NullMarked
package io.sketchd.server.family.ordered;

import org.jspecify.annotations.NullMarked;
