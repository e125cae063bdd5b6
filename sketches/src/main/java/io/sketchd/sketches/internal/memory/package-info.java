/** How sketches hold, measure, share and prefetch their memory. Not API. */
@NullMarked
package io.sketchd.sketches.internal.memory;

import org.jspecify.annotations.NullMarked;
