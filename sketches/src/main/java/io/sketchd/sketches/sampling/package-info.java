/** What does a typical item look like? Fair samples of streams too long to keep. */
@NullMarked
package io.sketchd.sketches.sampling;

import org.jspecify.annotations.NullMarked;
