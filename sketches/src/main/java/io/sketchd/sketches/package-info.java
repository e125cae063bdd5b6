/** Probabilistic data structures, in one package for each question they answer. */
@NullMarked
package io.sketchd.sketches;

import org.jspecify.annotations.NullMarked;
