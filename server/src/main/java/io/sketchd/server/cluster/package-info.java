/** A cluster as data: who owns which slots, and the rules by which they change hands. */
@NullMarked
package io.sketchd.server.cluster;

import org.jspecify.annotations.NullMarked;
