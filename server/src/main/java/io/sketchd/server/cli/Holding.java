package io.sketchd.server.cli;

import io.sketchd.server.slot.SlotSet;

/**
 * What the {@link Planner} knows of a shard.
 *
 * @param name the address of one of its nodes, for messages
 */
record Holding(String id, String name, SlotSet slots, long maxMemory) {}
