/** Starts, assembles and stops the server. */
@NullMarked
package io.sketchd.server;

import org.jspecify.annotations.NullMarked;
