/** Parts shared by sketchd's own packages. Not API: anything here may change in any release. */
@NullMarked
package io.sketchd.sketches.internal;

import org.jspecify.annotations.NullMarked;
