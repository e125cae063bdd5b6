/** Tables, charts and progress for any measurement. Knows no server and no network. */
@NullMarked
package io.sketchd.benchmarks.report;

import org.jspecify.annotations.NullMarked;
