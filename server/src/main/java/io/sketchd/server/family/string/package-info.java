/** Strings and counters. */
@NullMarked
package io.sketchd.server.family.string;

import org.jspecify.annotations.NullMarked;
