/** Admits, queues, times and answers clients' requests. */
@NullMarked
package io.sketchd.server.dispatch;

import org.jspecify.annotations.NullMarked;
