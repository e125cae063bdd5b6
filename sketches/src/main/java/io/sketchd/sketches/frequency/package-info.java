/** How often has an item been seen, and which items most often? */
@NullMarked
package io.sketchd.sketches.frequency;

import org.jspecify.annotations.NullMarked;
