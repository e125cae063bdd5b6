/** The command table, and the dispatcher that runs a request against it. */
@NullMarked
package io.sketchd.server.command;

import org.jspecify.annotations.NullMarked;
