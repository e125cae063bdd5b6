/** What the families that Redis lacks share: their options, and CREATE, MERGE and INFO. */
@NullMarked
package io.sketchd.server.family.common;

import org.jspecify.annotations.NullMarked;
