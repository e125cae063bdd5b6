/** Exact answers about order: who leads, what rank a member has, what lies between two scores. */
@NullMarked
package io.sketchd.sketches.ordered;

import org.jspecify.annotations.NullMarked;
