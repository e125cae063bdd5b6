/** Sockets and event loops: bytes in, requests to the dispatcher, replies out. */
@NullMarked
package io.sketchd.server.network;

import org.jspecify.annotations.NullMarked;
