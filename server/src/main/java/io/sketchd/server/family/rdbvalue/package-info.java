/** Turns the values that Redis stores into sketchd's, for RESTORE and for the import. */
@NullMarked
package io.sketchd.server.family.rdbvalue;

import org.jspecify.annotations.NullMarked;
