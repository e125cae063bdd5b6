/** The process as a whole: its clock, its background threads, and its end on a fatal error. */
@NullMarked
package io.sketchd.server.process;

import org.jspecify.annotations.NullMarked;
