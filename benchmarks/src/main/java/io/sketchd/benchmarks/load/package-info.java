/** The load generator: one thread that sends templated requests and checks every reply. */
@NullMarked
package io.sketchd.benchmarks.load;

import org.jspecify.annotations.NullMarked;
