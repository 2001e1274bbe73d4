# Prometheus rules. They expect the scrape jobs radarchive-ingestor and radarchive-archiver, or radarchive-import.
groups:
  - name: radarchive
    rules:
      - alert: RadarchiveIngestorDown
        expr: up{job="radarchive-ingestor"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The ingestor at {{ $labels.instance }} is down, and its feeds are not being recorded"
      - alert: RadarchiveImportDown
        expr: up{job="radarchive-import"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The live import at {{ $labels.instance }} is down, and its feeds are not being recorded"
      - alert: RadarchiveArchiverDown
        expr: up{job="radarchive-archiver"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The archiver at {{ $labels.instance }} is down"
      - alert: RadarchiveFeedSilent
        # An archiver's figure also grows when the feed's partition has gone to another.
        expr: radarchive_feed_silence_seconds{job!="radarchive-archiver"} > 60
        labels: {severity: critical}
        annotations:
          summary: "Nothing has come on the feed {{ $labels.feed }} for {{ $value | humanizeDuration }}"
      - alert: RadarchivePacketsDropped
        # increase() does not see a series that starts above 0, nor one that a restart brings back to its old value.
        expr: >-
          increase(radarchive_dropped_packets_total[10m]) > 0
          or (radarchive_dropped_packets_total > 0 unless radarchive_dropped_packets_total offset 10m)
          or (radarchive_dropped_packets_total > 0 and on (job, instance) time() - process_start_time_seconds < 600)
        labels: {severity: critical}
        annotations:
          summary: "The feed {{ $labels.feed }} is losing packets: {{ $labels.cause }}"
      - alert: RadarchiveGapRecorded
        expr: >-
          increase(radarchive_gaps_total[10m]) > 0
          or (radarchive_gaps_total > 0 unless radarchive_gaps_total offset 10m)
          or (radarchive_gaps_total > 0 and on (job, instance) time() - process_start_time_seconds < 600)
        labels: {severity: critical}
        annotations:
          summary: A loss was put on record; see the view gaps
      - alert: RadarchiveSpoolFilling
        expr: radarchive_spool_bytes / (radarchive_spool_limit_bytes > 0) > 0.5
        labels: {severity: critical}
        annotations:
          summary: "The spool at {{ $labels.instance }} is {{ $value | humanizePercentage }} full"
      - alert: RadarchiveStalled
        expr: radarchive_stalled == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has work and gets none of it done; its /readyz says what"
      - alert: RadarchiveWaiting
        expr: radarchive_unavailable == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is waiting for {{ $labels.what }}"
      - alert: RadarchiveLagging
        # A busy feed makes about ten messages a second.
        expr: radarchive_lag_messages > 3000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Partition {{ $labels.partition }} is {{ $value }} messages behind"
      - alert: RadarchiveSlowCommits
        expr: histogram_quantile(0.9, rate(radarchive_commit_seconds_bucket[10m])) > 2
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A tenth of the commits at {{ $labels.instance }} take over two seconds"
      - alert: RadarchiveManyRejects
        expr: rate(radarchive_rejects_total[10m]) / rate(radarchive_stored_packets_total[10m]) > 0.01
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over one packet in a hundred does not decode; see the table rejects
      - alert: RadarchiveUpkeepSetAside
        expr: radarchive_upkeep_set_aside_tasks > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "At {{ $labels.instance }}, upkeep of the kind {{ $labels.kind }} keeps failing; radarchive status gives the cause"
      - alert: RadarchiveUpkeepFailing
        # For tasks that fail often, and succeed before they are set aside.
        expr: increase(radarchive_upkeep_failures_total[1h]) > 30 unless radarchive_upkeep_set_aside_tasks > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "At {{ $labels.instance }}, upkeep of the kind {{ $labels.kind }} often fails; the log gives the causes"
      - alert: RadarchiveUpkeepBehind
        # A long backlog, as after an upgrade, is no fault while it shrinks.
        expr: radarchive_upkeep_pending_tasks > 0 and radarchive_upkeep_pending_tasks >= radarchive_upkeep_pending_tasks offset 1h
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: "At {{ $labels.instance }}, {{ $value }} tasks of the kind {{ $labels.kind }} are pending, and that is not getting less"
      - alert: RadarchiveSensorDrifted
        # Every archiver of an archive reports the same days.
        expr: max by (sensor, category, measure, day) (radarchive_sensor_departure{measure!="detection_rate"})
        labels: {severity: warning}
        annotations:
          summary: "On {{ $labels.day }}, {{ $labels.measure }} of the radar {{ $labels.sensor }} was {{ $value | printf \"%+.3g\" }} from what is usual"
      - alert: RadarchiveDetectionDropped
        expr: -max by (sensor, category, day) (radarchive_sensor_departure{measure="detection_rate"})
        labels: {severity: warning}
        annotations:
          summary: "On {{ $labels.day }}, the detection of the sensor {{ $labels.sensor }} was {{ $value | humanizePercentage }} below what is usual"
