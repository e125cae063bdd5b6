/** Starts the packaged server as its own process, and talks to it. */
@NullMarked
package io.sketchd.it.harness;

import org.jspecify.annotations.NullMarked;
