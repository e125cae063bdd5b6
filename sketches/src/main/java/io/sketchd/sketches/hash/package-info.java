/** The hash functions that fix a sketch's stored bytes. */
@NullMarked
package io.sketchd.sketches.hash;

import org.jspecify.annotations.NullMarked;
