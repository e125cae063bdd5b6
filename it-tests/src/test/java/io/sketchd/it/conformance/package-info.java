/** Replays replies that were recorded from Redis. */
@NullMarked
package io.sketchd.it.conformance;

import org.jspecify.annotations.NullMarked;
