/** Fills the heap of the real process. */
@NullMarked
package io.sketchd.it.heap;

import org.jspecify.annotations.NullMarked;
