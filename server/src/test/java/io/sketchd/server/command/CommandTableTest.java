package io.sketchd.server.command;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.protocol.Request;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CommandTableTest {
  private final CommandTable table = new CommandTable();

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "key item; 3; X k i; k",
        "key [NX | XX] (score member)...; -4; X k 1 a; k",
        "(key value)...; -3; X a 1 b 2; a b",
        "key... timeout; -3; X a b 0; a b",
        "destination numkeys key... [WEIGHTS weight...]; -4; X d 2 a b WEIGHTS 1 2; d a b",
        "timeout numkeys key... (MIN | MAX); -5; X 0 1 a MIN; a",
        "destination numkeys key...; -4; X d 99 a; d a",
        "destination numkeys key...; -4; X d many a; d",
        "key (ON | OFF); 3; X k ON; k",
        "key (ID id | ALL); -3; X k ALL; k"
      })
  void derivesArityAndKeysFromTheSyntax(String syntax, int arity, String example, String keys) {
    Command command = table.read("X", syntax, "", call -> {});
    Request request = Request.of(TestClient.split(example));
    List<String> found = new ArrayList<>();
    command.forEachKey(request, index -> found.add(request.text(index, 99)));

    assertThat(command.arity()).isEqualTo(arity);
    assertThat(String.join(" ", found)).isEqualTo(keys);
  }

  @Test
  void findsEveryCommandInAnyCaseAndNothingThatIsOneBitOff() {
    CommandTable all = TestServer.unstartedEngine().table();
    for (Command command : all.all()) {
      String name = command.name().replace('|', ' ');
      assertThat(all.find(Request.of(TestClient.split(name)))).isSameAs(command);
      assertThat(all.find(Request.of(TestClient.split(name.toUpperCase(Locale.ROOT)))))
          .isSameAs(command);
      for (int bit = 0; bit < 8 * name.length() && !name.contains(" "); bit++) {
        byte[] near = name.getBytes(ISO_8859_1);
        near[bit / 8] ^= (byte) (1 << (bit % 8));
        assertThat(all.find(Request.of(List.of(near))))
            .isSameAs(all.find(new String(near, ISO_8859_1)));
      }
    }
  }
}
