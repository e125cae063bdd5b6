/** The server's side of RESP2 and RESP3: requests in, replies out. It knows no command. */
@NullMarked
package io.sketchd.protocol;

import org.jspecify.annotations.NullMarked;
