/** Compares sketchd with a running Redis 8. */
@NullMarked
package io.sketchd.it.peer;

import org.jspecify.annotations.NullMarked;
