/** Has this item been seen? Filters whose "no" is certain and whose "yes" is probable. */
@NullMarked
package io.sketchd.sketches.membership;

import org.jspecify.annotations.NullMarked;
