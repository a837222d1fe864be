# Sums are by job: the instances that share one set of shards form one job.
groups:
  - name: dispatcher
    rules:
      - alert: DispatcherDown
        expr: absent(dispatcher_shards{job="dispatcher"})
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: No instance answers Prometheus, so tasks may be going undecided.

      # Each instance reports the total and its own share. A dead one reports nothing.
      - alert: DispatcherShardWithoutOwner
        expr: max by (job) (dispatcher_shards) - sum by (job) (dispatcher_shards_owned) > 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "Shards with no owner: {{ $value }}. Their fleets' tasks are not being decided."

      # Cut off from Kafka, an instance still counts its shards and sees no lag.
      - alert: DispatcherNotReady
        expr: dispatcher_ready == 0
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot decide. Its /readyz says why."

      - alert: DispatcherStuck
        expr: dispatcher_healthy == 0
        for: 30s
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} is not dispatching, though Kafka is well. Its /healthz says why."

      - alert: DispatcherLagging
        expr: >-
          dispatcher_consumer_lag_records{input!="locations"} > 1000
          or dispatcher_consumer_lag_records{input="locations"} > 100000
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} is {{ $value }} records behind on {{ $labels.input }}."

      # Workers that are off duty or on a team say nothing about the trackers.
      - alert: DispatcherFleetStale
        expr: >-
          sum by (job) (dispatcher_workers{state="stale"})
          / sum by (job) (dispatcher_workers{state=~"free|stale"}) > 0.5
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value | humanizePercentage }} of idle workers have no fresh position."

      - alert: DispatcherTasksWaitingLong
        expr: max by (job) (dispatcher_oldest_wait_seconds) > 600
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: "A task has waited {{ $value | humanizeDuration }} for a team."

      - alert: DispatcherDeadLetters
        expr: sum by (job, reason) (increase(dispatcher_dead_letters_total[10m])) > 0
        labels:
          severity: warning
        annotations:
          summary: "Input was refused as {{ $labels.reason }}. The dead-letters topic has the details."
