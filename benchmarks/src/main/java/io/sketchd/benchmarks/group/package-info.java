/** Replicated servers to measure: sketchd's group and Redis's, and the faults that they meet. */
@NullMarked
package io.sketchd.benchmarks.group;

import org.jspecify.annotations.NullMarked;
