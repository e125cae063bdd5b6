package io.sketchd.sketches.internal.window;

import java.util.function.Supplier;

/**
 * A way to a summary that starts from another one.
 *
 * @param work about how many nanoseconds it takes
 * @param summary does the work, and is called at most once
 */
public record Shortcut<W>(long work, Supplier<W> summary) {}
