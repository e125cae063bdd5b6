/** How many different items have I seen? */
@NullMarked
package io.sketchd.server.family.cardinality;

import org.jspecify.annotations.NullMarked;
