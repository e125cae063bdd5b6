/** How much memory the keys hold, and whether a command may have more. */
@NullMarked
package io.sketchd.server.memory;

import org.jspecify.annotations.NullMarked;
