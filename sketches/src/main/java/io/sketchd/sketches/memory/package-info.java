/** What sketches cost in memory, and how an application bounds it. */
@NullMarked
package io.sketchd.sketches.memory;

import org.jspecify.annotations.NullMarked;
