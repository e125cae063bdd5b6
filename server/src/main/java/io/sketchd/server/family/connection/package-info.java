/** Commands on the client's own connection, and on other clients. */
@NullMarked
package io.sketchd.server.family.connection;

import org.jspecify.annotations.NullMarked;
