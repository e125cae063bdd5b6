/** The commands that compare sets, texts and vectors, and find similar ones. */
@NullMarked
package io.sketchd.server.family.similarity;

import org.jspecify.annotations.NullMarked;
