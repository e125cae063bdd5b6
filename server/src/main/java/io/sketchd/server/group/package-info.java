/**
 * What the rest of the server knows of a group of nodes: its members, and what can be asked of it.
 */
@NullMarked
package io.sketchd.server.group;

import org.jspecify.annotations.NullMarked;
