/** Connected clients: their state, their replies and the memory that they hold. */
@NullMarked
package io.sketchd.server.session;

import org.jspecify.annotations.NullMarked;
