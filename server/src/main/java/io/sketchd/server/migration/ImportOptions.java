package io.sketchd.server.migration;

import java.nio.file.Path;

/** What to import, and where to. */
public record ImportOptions(Path file, Path folder, boolean skipUnsupported) {}
