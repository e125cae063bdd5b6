/** A Java agent that moves a node's clock, stalls it or switches a guard off, only in tests. */
@NullMarked
package io.sketchd.it.faults.agent;

import org.jspecify.annotations.NullMarked;
