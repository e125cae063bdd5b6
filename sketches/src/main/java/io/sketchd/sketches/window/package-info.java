/**
 * The time that windowed and decaying sketches are told. They are in their own families' packages.
 */
@NullMarked
package io.sketchd.sketches.window;

import org.jspecify.annotations.NullMarked;
