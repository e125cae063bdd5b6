/**
 * Runs a group or a cluster of real processes through faults under load, and checks its promises.
 */
@NullMarked
package io.sketchd.it.faults;

import org.jspecify.annotations.NullMarked;
