/** What is measured: the rows of each suite, and the method for each. */
@NullMarked
package io.sketchd.benchmarks.suite;

import org.jspecify.annotations.NullMarked;
