/** The command that compares sketchd with its peers. */
@NullMarked
package io.sketchd.benchmarks.compare;

import org.jspecify.annotations.NullMarked;
