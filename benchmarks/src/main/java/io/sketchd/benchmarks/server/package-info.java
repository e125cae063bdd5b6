/** The servers under comparison: starting, pinning, configuring and questioning them. */
@NullMarked
package io.sketchd.benchmarks.server;

import org.jspecify.annotations.NullMarked;
