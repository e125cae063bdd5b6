/** How are these numbers distributed? */
@NullMarked
package io.sketchd.server.family.quantile;

import org.jspecify.annotations.NullMarked;
