# docs/monitoring.md says what to do about each. The thresholds are starting points.
groups:
  - name: devicegraph-service
    rules:
      - alert: DevicegraphDown
        expr: up{job="devicegraph"} == 0 or absent(up{job="devicegraph"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'Prometheus cannot scrape devicegraph {{ $labels.instance }}'
      - alert: DevicegraphNotReady
        expr: devicegraph_ready == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} is waiting for {{ $labels.check }}'
      - alert: DevicegraphRequestsFailing
        expr: |
          sum(rate(devicegraph_http_requests_total{status=~"5..", route!="/readyz"}[5m]))
            / sum(rate(devicegraph_http_requests_total{route!~"/readyz|/healthz|/metrics"}[5m])) > 0.01
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: '{{ $value | humanizePercentage }} of requests fail'
      - alert: DevicegraphLookupsSlow
        expr: |
          histogram_quantile(0.99, sum by (le) (
            rate(devicegraph_http_request_duration_seconds_bucket{method="GET", route="/person/{deviceId}"}[5m])
          )) > 0.25
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'One lookup in a hundred takes over {{ $value | humanizeDuration }}'
      - alert: DevicegraphJobFailed
        expr: increase(devicegraph_jobs_total{outcome="failure"}[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: 'The job {{ $labels.name }} failed on {{ $labels.instance }}'

  - name: devicegraph-stream
    rules:
      - alert: DevicegraphConsumerStalled
        expr: sum(devicegraph_consumer_lag) > 0 and sum(rate(devicegraph_consumer_batch_records_count[5m])) == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: '{{ $value | humanize }} records are waiting, and none is being stored'
      - alert: DevicegraphConsumerBehind
        expr: histogram_quantile(0.5, sum by (le) (rate(devicegraph_consumer_event_to_commit_seconds_bucket[5m]))) > 60
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'Most events take over a minute to reach lookups'
      - alert: DevicegraphFeedStalled
        expr: max(devicegraph_relay_lag_seconds) > 300 or max(devicegraph_relay_active) == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'The change topic is not being kept up to date'
      - alert: DevicegraphActivityBehind
        expr: devicegraph_activity_lag_records > 100000
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: 'Reports on {{ $labels.instance }} lack the last {{ $value | humanize }} records'
      - alert: DevicegraphActivityGap
        # The gauge lasts as long as the log, so only a rise is news.
        expr: devicegraph_activity_gaps > min_over_time(devicegraph_activity_gaps[1d])
        labels: { severity: critical }
        annotations:
          summary: 'Kafka deleted events before {{ $labels.instance }} had read them'

  - name: devicegraph-data
    rules:
      - alert: DevicegraphEventsRejected
        expr: |
          sum by (reason) (rate(devicegraph_events_total{outcome="rejected"}[10m]))
            / scalar(sum(rate(devicegraph_events_total[10m]))) > 0.01
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value | humanizePercentage }} of events are rejected as {{ $labels.reason }}'
      - alert: DevicegraphPersonTooLarge
        # The default rules stop a person at 500 identifiers.
        expr: max(devicegraph_largest_person_size) >= 400
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: 'One person holds {{ $value }} identifiers'
