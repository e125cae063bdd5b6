/** Kills the server under load, and checks what it recovers. */
@NullMarked
package io.sketchd.it.crash;

import org.jspecify.annotations.NullMarked;
