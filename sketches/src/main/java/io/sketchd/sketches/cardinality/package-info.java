/** How many different items have there been? */
@NullMarked
package io.sketchd.sketches.cardinality;

import org.jspecify.annotations.NullMarked;
