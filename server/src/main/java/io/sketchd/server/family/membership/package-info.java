/** Have I seen this? */
@NullMarked
package io.sketchd.server.family.membership;

import org.jspecify.annotations.NullMarked;
