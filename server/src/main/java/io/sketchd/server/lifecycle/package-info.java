/** Starting, chores and stopping. */
@NullMarked
package io.sketchd.server.lifecycle;

import org.jspecify.annotations.NullMarked;
