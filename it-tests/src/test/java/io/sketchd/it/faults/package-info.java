/** Runs a group of real processes through faults while clients use it, and checks its promises. */
@NullMarked
package io.sketchd.it.faults;

import org.jspecify.annotations.NullMarked;
