/** How alike are these two, and which others are like this one? */
@NullMarked
package io.sketchd.sketches.similarity;

import org.jspecify.annotations.NullMarked;
