/** The subcommands of {@code sketchd}. */
@NullMarked
package io.sketchd.server.cli;

import org.jspecify.annotations.NullMarked;
