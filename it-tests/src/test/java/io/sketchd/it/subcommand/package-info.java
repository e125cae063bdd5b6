/** The subcommands of {@code sketchd cluster}, on real groups. */
@NullMarked
package io.sketchd.it.subcommand;

import org.jspecify.annotations.NullMarked;
