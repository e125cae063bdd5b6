/** The slices of time behind every windowed sketch. Not API. */
@NullMarked
package io.sketchd.sketches.internal.window;

import org.jspecify.annotations.NullMarked;
