/** The record of what clients asked and were told, and the checks of that record. */
@NullMarked
package io.sketchd.it.faults.history;

import org.jspecify.annotations.NullMarked;
