/** The keys and their values: shards, locks, expiry and memory accounting. */
@NullMarked
package io.sketchd.server.keyspace;

import org.jspecify.annotations.NullMarked;
