/** Has this sketch gone bad? */
@NullMarked
package io.sketchd.server.family.health;

import org.jspecify.annotations.NullMarked;
