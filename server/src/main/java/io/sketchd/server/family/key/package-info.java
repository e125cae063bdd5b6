/** Commands on keys of any type, and on whole databases. */
@NullMarked
package io.sketchd.server.family.key;

import org.jspecify.annotations.NullMarked;
