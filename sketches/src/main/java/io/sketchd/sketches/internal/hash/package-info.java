/** Hash functions and generators whose every bit stored sketches depend on. Not API. */
@NullMarked
package io.sketchd.sketches.internal.hash;

import org.jspecify.annotations.NullMarked;
