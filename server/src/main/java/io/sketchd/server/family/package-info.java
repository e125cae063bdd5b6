/** The command families: one package for each kind of data, registered in {@code Families}. */
@NullMarked
package io.sketchd.server.family;

import org.jspecify.annotations.NullMarked;
