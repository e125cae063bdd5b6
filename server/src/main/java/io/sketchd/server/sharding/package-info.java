/** What makes a group a shard of a cluster: routing, gossip, and moving slots. */
@NullMarked
package io.sketchd.server.sharding;

import org.jspecify.annotations.NullMarked;
