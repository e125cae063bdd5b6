/** How are the values spread: what is the median, the 99th percentile, the share below a limit? */
@NullMarked
package io.sketchd.sketches.quantile;

import org.jspecify.annotations.NullMarked;
