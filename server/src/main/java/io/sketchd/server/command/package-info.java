/** The command table, and what a handler works with. */
@NullMarked
package io.sketchd.server.command;

import org.jspecify.annotations.NullMarked;
