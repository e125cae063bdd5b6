# Prometheus alert rules for a scrape job named "sketchd".
groups:
  - name: sketchd
    rules:
      - alert: SketchdDown
        expr: up{job="sketchd"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: SketchdRefusesWrites
        expr: sketchd_writes_refused == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot write to its disk, and refuses writes."

      - alert: SketchdSnapshotFailing
        expr: sketchd_snapshot_failing == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} cannot take a snapshot; its log says why."

      # The first change after a quiet day makes this true until the save rule fires, hence the wait.
      - alert: SketchdSnapshotOld
        expr: sketchd_snapshot_age_seconds > 6 * 3600 and sketchd_snapshot_pending_changes > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has changes, and no snapshot for six hours."

      - alert: SketchdMemoryNearlyFull
        expr: sketchd_memory_used_bytes / sketchd_memory_limit_bytes > 0.9
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} uses {{ $value | humanizePercentage }} of maxmemory."

      - alert: SketchdClientsNearLimit
        expr: sketchd_clients_connected / sketchd_clients_limit > 0.9
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has {{ $value | humanizePercentage }} of maxclients."

      - alert: SketchdSketchesUnhealthy
        expr: sketchd_sketches{status!="ok"} > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} {{ $labels.type }} sketches are {{ $labels.status }}; SKETCH.DOCTOR names them."

      # An election takes a second or two.
      - alert: SketchdNoLeader
        expr: sketchd_group_has_leader == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} knows of no leader: it cannot reach a majority of its group."

      # Every member reports on the others, so this and the next ask only the leader.
      - alert: SketchdMemberMissing
        expr: sketchd_group_member_reachable == 0 and on (job, instance) sketchd_group_phase{phase="leading"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "The leader {{ $labels.instance }} cannot reach {{ $labels.member }}."

      - alert: SketchdMemberLagging
        expr: >-
          sketchd_group_member_lag_seconds > 10
          and sketchd_group_member_reachable == 1
          and on (job, instance) sketchd_group_phase{phase="leading"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.member }} has been behind its leader for {{ $value | humanizeDuration }}."

      # Founding takes as long as the last node needs to start.
      - alert: SketchdSlotsUnassigned
        expr: sketchd_cluster_slots_unassigned > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} knows of no owner for {{ $value }} slots."

      # A shard's nodes see much the same, so this and the next ask only its leader.
      - alert: SketchdShardSilent
        expr: sketchd_cluster_slots_silent > 0 and on (job, instance) sketchd_group_phase{phase="leading"} == 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot reach the owners of {{ $value }} slots."

      # In a rebalance each scrape may meet another move's freeze, but then the epoch rises.
      - alert: SketchdMoveStuck
        expr: >-
          sketchd_cluster_move_step{step=~"frozen|prepared"} == 1
          and on (job, instance) sketchd_group_phase{phase="leading"} == 1
          unless on (job, instance) sketchd_cluster_epoch != sketchd_cluster_epoch offset 1m
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} is {{ $labels.step }} in a move of slots, which nobody serves meanwhile."
