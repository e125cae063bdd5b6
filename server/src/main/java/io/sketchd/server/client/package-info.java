/** A small client of another node's client port, for joining a group and for subcommands. */
@NullMarked
package io.sketchd.server.client;

import org.jspecify.annotations.NullMarked;
