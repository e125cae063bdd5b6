/** A member of a group: it leads, follows, and finds its peers. */
@NullMarked
package io.sketchd.server.replication;

import org.jspecify.annotations.NullMarked;
