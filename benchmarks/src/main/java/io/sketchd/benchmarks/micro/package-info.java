/** JMH benchmarks: the library beside others, and the server without its network. */
@NullMarked
package io.sketchd.benchmarks.micro;

import org.jspecify.annotations.NullMarked;
