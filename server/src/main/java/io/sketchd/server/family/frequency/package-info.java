/** How often have I seen this? */
@NullMarked
package io.sketchd.server.family.frequency;

import org.jspecify.annotations.NullMarked;
