# For `promtool test rules`. Each alert fires for the instance "bad", and not for "good".
rule_files:
  - ../etc/alerts.yml
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="sketchd", instance="bad"}', values: 0x20}
      - {series: 'up{job="sketchd", instance="good"}', values: 1x18 0 0}
      - {series: 'up{job="other", instance="good"}', values: 0x20}
      - {series: 'sketchd_writes_refused{instance="bad"}', values: 1x20}
      - {series: 'sketchd_writes_refused{instance="good"}', values: 0x20}
      - {series: 'sketchd_snapshot_failing{instance="bad"}', values: 1x20}
      - {series: 'sketchd_snapshot_failing{instance="good"}', values: 1x10 0x9}
      - {series: 'sketchd_snapshot_age_seconds{instance="bad"}', values: 21600+60x20}
      - {series: 'sketchd_snapshot_age_seconds{instance="good"}', values: 21600+60x20}
      - {series: 'sketchd_snapshot_pending_changes{instance="bad"}', values: 1x20}
      - {series: 'sketchd_snapshot_pending_changes{instance="good"}', values: 0x20}
      - {series: 'sketchd_memory_used_bytes{instance="bad"}', values: 95x20}
      - {series: 'sketchd_memory_used_bytes{instance="good"}', values: 85x20}
      - {series: 'sketchd_memory_limit_bytes{instance="bad"}', values: 100x20}
      - {series: 'sketchd_memory_limit_bytes{instance="good"}', values: 100x20}
      - {series: 'sketchd_clients_connected{instance="bad"}', values: 92x20}
      - {series: 'sketchd_clients_connected{instance="good"}', values: 85x20}
      - {series: 'sketchd_clients_limit{instance="bad"}', values: 100x20}
      - {series: 'sketchd_clients_limit{instance="good"}', values: 100x20}
      - {series: 'sketchd_sketches{instance="bad", type="bloom", status="full"}', values: 3x20}
      - {series: 'sketchd_sketches{instance="good", type="bloom", status="full"}', values: 0x20}
      - {series: 'sketchd_sketches{instance="good", type="bloom", status="ok"}', values: 3x20}
    alert_rule_test:
      - alertname: SketchdDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: critical, job: sketchd}
            exp_annotations: {summary: "bad does not answer."}
      - alertname: SketchdRefusesWrites
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: critical}
            exp_annotations: {summary: "bad cannot write to its disk, and refuses writes."}
      - alertname: SketchdSnapshotFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations: {summary: "bad cannot take a snapshot; its log says why."}
      - alertname: SketchdSnapshotOld
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations: {summary: "bad has changes, and no snapshot for six hours."}
      - alertname: SketchdMemoryNearlyFull
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations: {summary: "bad uses 95% of maxmemory."}
      - alertname: SketchdClientsNearLimit
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning}
            exp_annotations: {summary: "bad has 92% of maxclients."}
      - alertname: SketchdSketchesUnhealthy
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: warning, type: bloom, status: full}
            exp_annotations: {summary: "3 bloom sketches are full; SKETCH.DOCTOR names them."}

  # "bad" leads a group with a dead and a slow member. "good" follows, and sees the same.
  - interval: 1m
    input_series:
      - {series: 'sketchd_group_has_leader{instance="cut-off"}', values: 0x20}
      - {series: 'sketchd_group_has_leader{instance="good"}', values: 1x19 0}
      - {series: 'sketchd_group_phase{instance="bad", phase="leading"}', values: 1x20}
      - {series: 'sketchd_group_phase{instance="good", phase="leading"}', values: 0x20}
      - {series: 'sketchd_group_phase{instance="good", phase="following"}', values: 1x20}
      - {series: 'sketchd_group_member_reachable{instance="bad", member="dead"}', values: 0x20}
      - {series: 'sketchd_group_member_reachable{instance="bad", member="slow"}', values: 1x20}
      - {series: 'sketchd_group_member_reachable{instance="bad", member="busy"}', values: 1x20}
      - {series: 'sketchd_group_member_reachable{instance="bad", member="restarting"}', values: 1x18 0 0}
      - {series: 'sketchd_group_member_reachable{instance="good", member="dead"}', values: 0x20}
      - {series: 'sketchd_group_member_reachable{instance="good", member="slow"}', values: 1x20}
      - {series: 'sketchd_group_member_lag_seconds{instance="bad", member="dead"}', values: 600x20}
      - {series: 'sketchd_group_member_lag_seconds{instance="bad", member="slow"}', values: 45x20}
      - {series: 'sketchd_group_member_lag_seconds{instance="bad", member="busy"}', values: 2x20}
      - {series: 'sketchd_group_member_lag_seconds{instance="good", member="slow"}', values: 45x20}
    alert_rule_test:
      - alertname: SketchdNoLeader
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: cut-off, severity: critical}
            exp_annotations: {summary: "cut-off knows of no leader: it cannot reach a majority of its group."}
      - alertname: SketchdMemberMissing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, member: dead, severity: warning}
            exp_annotations: {summary: "The leader bad cannot reach dead."}
      - alertname: SketchdMemberLagging
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, member: slow, severity: warning}
            exp_annotations: {summary: "slow has been behind its leader for 45s."}

  # "bad" is the target of a move whose source has died. "follower" follows it, and sees the same.
  - interval: 1m
    input_series:
      - {series: 'sketchd_group_phase{instance="bad", phase="leading"}', values: 1x20}
      - {series: 'sketchd_group_phase{instance="good", phase="leading"}', values: 1x20}
      - {series: 'sketchd_group_phase{instance="rebalancing", phase="leading"}', values: 1x20}
      - {series: 'sketchd_group_phase{instance="follower", phase="leading"}', values: 0x20}
      - {series: 'sketchd_cluster_slots_unassigned{instance="alone"}', values: 16384x20}
      - {series: 'sketchd_cluster_slots_unassigned{instance="good"}', values: 16384x3 0x16}
      - {series: 'sketchd_cluster_slots_silent{instance="bad"}', values: 5461x20}
      - {series: 'sketchd_cluster_slots_silent{instance="follower"}', values: 5461x20}
      - {series: 'sketchd_cluster_slots_silent{instance="good"}', values: 0x19 5461}
      - {series: 'sketchd_cluster_move_step{instance="bad", step="prepared"}', values: 1x20}
      - {series: 'sketchd_cluster_move_step{instance="bad", step="frozen"}', values: 0x20}
      - {series: 'sketchd_cluster_move_step{instance="follower", step="prepared"}', values: 1x20}
      - {series: 'sketchd_cluster_move_step{instance="good", step="sending"}', values: 1x20}
      - {series: 'sketchd_cluster_move_step{instance="rebalancing", step="frozen"}', values: 1x20}
      - {series: 'sketchd_cluster_epoch{instance="bad"}', values: 7x20}
      - {series: 'sketchd_cluster_epoch{instance="follower"}', values: 7x20}
      - {series: 'sketchd_cluster_epoch{instance="good"}', values: 7x20}
      - {series: 'sketchd_cluster_epoch{instance="rebalancing"}', values: 7+3x20}
    alert_rule_test:
      - alertname: SketchdSlotsUnassigned
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: alone, severity: critical}
            exp_annotations: {summary: "alone knows of no owner for 16384 slots."}
      - alertname: SketchdShardSilent
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, severity: critical}
            exp_annotations: {summary: "bad cannot reach the owners of 5461 slots."}
      - alertname: SketchdMoveStuck
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: bad, step: prepared, severity: critical}
            exp_annotations: {summary: "bad is prepared in a move of slots, which nobody serves meanwhile."}
