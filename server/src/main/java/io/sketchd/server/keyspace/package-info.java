/** The keys and their values: stripes, locks, expiry and memory accounting. */
@NullMarked
package io.sketchd.server.keyspace;

import org.jspecify.annotations.NullMarked;
