/** Bytes as text: patterns, names and spelling. */
@NullMarked
package io.sketchd.server.text;

import org.jspecify.annotations.NullMarked;
