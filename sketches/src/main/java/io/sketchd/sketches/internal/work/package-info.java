/** How long calls take, so that a server can run the long ones apart. Not API. */
@NullMarked
package io.sketchd.sketches.internal.work;

import org.jspecify.annotations.NullMarked;
