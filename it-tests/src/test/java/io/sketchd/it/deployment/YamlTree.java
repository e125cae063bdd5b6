package io.sketchd.it.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.yaml.snakeyaml.Yaml;

/** A part of a YAML document. Asking for what is not there fails the test. */
record YamlTree(Object value) {
  static List<YamlTree> documents(String text) {
    List<YamlTree> documents = new ArrayList<>();
    new Yaml().loadAll(text).forEach(document -> documents.add(new YamlTree(document)));
    return documents;
  }

  YamlTree at(String... names) {
    YamlTree tree = this;
    for (String name : names) {
      assertThat(tree.fields()).containsKey(name);
      tree = tree.fields().get(name);
    }
    return tree;
  }

  String text(String... names) {
    return String.valueOf(at(names).value);
  }

  Map<String, YamlTree> fields() {
    Map<String, YamlTree> fields = new LinkedHashMap<>();
    ((Map<?, ?>) value).forEach((name, field) -> fields.put(name.toString(), new YamlTree(field)));
    return fields;
  }

  List<YamlTree> items() {
    return ((List<?>) value).stream().map(YamlTree::new).toList();
  }

  /** Returns the item of a list that has this {@code name}. */
  YamlTree named(String name) {
    return items().stream().filter(item -> item.text("name").equals(name)).findAny().orElseThrow();
  }
}
