package io.sketchd.server.cli;

import static io.sketchd.server.group.Phase.FOLLOWING;
import static io.sketchd.server.group.Phase.JOINING;
import static io.sketchd.server.group.Phase.LEADING;
import static io.sketchd.server.group.Phase.LOADING;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.group.Phase;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class StatusReportTest {
  private static final Member A = member("a", LEADING, true);
  private static final Member B = member("b", FOLLOWING, true);
  private static final Member C = member("c", FOLLOWING, true);

  @Test
  void aLeaderAndTwoFollowersAreHealthy() {
    StatusReport report = report(A, A, A, B, C);
    assertThat(report.faults()).isEmpty();
    assertThat(report.lines()).last().asString().startsWith("Healthy");
  }

  @Test
  void theOldFiguresOfASilentMemberAreNotShown() {
    Member behind =
        new Member("b".repeat(40), B.address(), LOADING, true, 0, 1, 2500, 7, 3L << 30, "0\n2");
    assertThat(String.join("\n", report(A, A, A, behind, member("c", FOLLOWING, false)).lines()))
        .isEqualTo(
            """
            Group sketchd in term 4, as a:6379 sees it
            ADDRESS  ID        ROLE         LAG   KEYS  MEMORY  RELEASE
            a:6379   aaaaaaaa  leader       0ms   12    1.5MB   0.1.0
            b:6379   bbbbbbbb  loading      2.5s  7     3.0GB   0?2
            c:6379   cccccccc  unreachable  -     -     -       0.1.0
            Not healthy: b:6379 is loading; c:6379 has not answered for 3.0s""");
  }

  @Test
  void aLeaderThatIsOnlyNamedDoesNotCount() {
    Member elected = member("a", FOLLOWING, true);
    Member silent = member("a", LEADING, false);
    assertThat(report(B, null, elected, B, C).faults())
        .containsExactly("there is no leader (3 of 3 members answer, and it takes 2)");
    assertThat(report(B, elected, elected, B, C).faults()).hasSize(1);
    assertThat(report(B, silent, silent, B, C).faults())
        .first()
        .isEqualTo("there is no leader (2 of 3 members answer, and it takes 2)");
  }

  @Test
  void aNodeWithNoGroupShowsItself() {
    StatusReport report = report(member("d", JOINING, true), null);
    assertThat(report.faults()).containsExactly("d:6379 is not in a group yet");
    assertThat(report.lines().get(2)).startsWith("d:6379   dddddddd  joining");
  }

  private static StatusReport report(Member self, @Nullable Member leader, Member... members) {
    return new StatusReport(new GroupStatus("sketchd", self, 4, leader, 9, List.of(members)));
  }

  private static Member member(String host, Phase phase, boolean isReachable) {
    NodeAddress address = NodeAddress.parse(host + ":6379");
    long silence = isReachable ? 0 : 3000;
    return new Member(
        host.repeat(40), address, phase, isReachable, silence, 9, 0, 12, 3 << 19, "0.1.0");
  }
}
