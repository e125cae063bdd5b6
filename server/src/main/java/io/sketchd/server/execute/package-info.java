/** Locks a command's keys, runs its handler and logs what it did. */
@NullMarked
package io.sketchd.server.execute;

import org.jspecify.annotations.NullMarked;
