/** The hash slots of Redis Cluster. */
@NullMarked
package io.sketchd.server.slot;

import org.jspecify.annotations.NullMarked;
