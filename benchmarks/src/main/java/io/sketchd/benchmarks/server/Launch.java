package io.sketchd.benchmarks.server;

import java.nio.file.Path;

/**
 * How to start sketchd.
 *
 * @param launcher the script to run
 * @param port where it is to listen, or 0 for any free port
 * @param folder where its log goes, and its data while it runs
 */
public record Launch(Path launcher, int port, Path folder) {}
