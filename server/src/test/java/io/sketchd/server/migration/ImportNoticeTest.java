package io.sketchd.server.migration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import io.sketchd.server.storage.DataFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ImportNoticeTest {
  @TempDir Path folder;
  private final List<String> warnings = new ArrayList<>();

  @Test
  void anRdbFileOfAnyNameStopsAnEmptyStart() throws IOException {
    Path file = Files.createFile(folder.resolve("dump-6379.rdb"));

    assertThatIOException()
        .isThrownBy(() -> ImportNotice.check(new DataFolder(folder), warnings::add))
        .withMessageContainingAll(file + " is Redis's", "sketchd import");
  }

  @Test
  void appendOnlyFilesAreWarnedOf() throws IOException {
    Files.createDirectory(folder.resolve("appendonlydir"));

    ImportNotice.check(new DataFolder(folder), warnings::add);

    assertThat(warnings).singleElement().asString().contains("appendonlydir is Redis's");
  }
}
