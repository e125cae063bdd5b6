package io.sketchd.it.faults;

import io.sketchd.it.faults.history.Call.Action;
import io.sketchd.it.harness.Reply;
import java.util.List;
import java.util.function.Function;

/**
 * What a client is about to ask.
 *
 * @param requests one request, or those of a transaction
 * @param results finds the numbers in the last request's reply
 */
record Operation(
    Action action,
    String key,
    long argument,
    List<List<String>> requests,
    Function<Reply, List<Long>> results) {}
