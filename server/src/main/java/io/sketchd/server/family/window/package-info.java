/** The commands that give a read or a write of a windowed key its time. */
@NullMarked
package io.sketchd.server.family.window;

import org.jspecify.annotations.NullMarked;
