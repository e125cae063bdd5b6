package io.sketchd.sketches.internal.memory;

/** A sketch whose copies share its large parts, and that can itself be a part of another. */
public interface Shareable extends CopyCost, Discardable {}
