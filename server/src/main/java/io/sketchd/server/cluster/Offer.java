package io.sketchd.server.cluster;

/**
 * A source's proposal of a move.
 *
 * @param move as the source has it
 * @param targetEpoch that of the target's claim, as the source knows it. Taking the slots ends that
 *     epoch, so no offer can be taken twice
 */
public record Offer(Shard source, Move move, long targetEpoch) {}
