/** Arithmetic and range checks that several sketches share. Not API. */
@NullMarked
package io.sketchd.sketches.internal.math;

import org.jspecify.annotations.NullMarked;
