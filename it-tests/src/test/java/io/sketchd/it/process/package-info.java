/** How the server starts, refuses to start, and stops. */
@NullMarked
package io.sketchd.it.process;

import org.jspecify.annotations.NullMarked;
