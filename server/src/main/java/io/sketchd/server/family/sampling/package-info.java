/** Commands that keep fair samples of streams. */
@NullMarked
package io.sketchd.server.family.sampling;

import org.jspecify.annotations.NullMarked;
