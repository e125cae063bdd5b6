/** What the stored forms of all sketches have in common. Not API. */
@NullMarked
package io.sketchd.sketches.internal.format;

import org.jspecify.annotations.NullMarked;
