# Example Prometheus rules. They assume a scrape job named bftdc; see monitoring.md.
groups:
  - name: bftdc
    rules:
      - alert: BftdcNodeDown
        expr: up{job="bftdc"} == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Start it again; it carries on from its store."
      - alert: BftdcNodeUnhealthy
        expr: bftdc_healthy == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.node }} runs but cannot do its work. bftdc status says why."
      - alert: BftdcGroupFileRefused
        expr: bftdc_group_file_refused == 1
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.node }} refuses its group file, and would not start again. Get the current file from another member."
      - alert: BftdcQuorumLost
        expr: min by (node) (bftdc_set_spare_replicas) < 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.node }} cannot reach a quorum of a replica set, so nothing is decided there."
      - alert: BftdcMemberUnreachable
        expr: bftdc_member_unreachable == 1
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.node }} cannot reach {{ $labels.member }}. bftdc status says why."
      - alert: BftdcTransactionStuck
        # Set the limit above the longest expiry that your initiators ask for.
        expr: bftdc_oldest_open_seconds > 300
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "A transaction hangs at {{ $labels.node }}. bftdc tx list says whom it waits for."
      - alert: BftdcBranchesLocked
        expr: bftdc_branch_alarms > 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.node }} cannot end or list prepared branches, so rows may stay locked. bftdc status says why."
      - alert: BftdcHeuristicOutcome
        expr: delta(bftdc_transactions{state="heuristic"}[1h]) > 0
        labels: {severity: page}
        annotations:
          summary: "A branch at {{ $labels.node }} did not end as the group decided. Mend the books."
      - alert: BftdcMemberLied
        expr: bftdc_evidence > 0
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.member }} signed conflicting records. Export them with bftdc evidence."
      - alert: BftdcFrequentViewChanges
        expr: rate(bftdc_steps_total{step="decided-after-view-change"}[10m]) > 0.1
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.node }} sees many view changes: a replica is slow or faulty."
      - alert: BftdcSlowDecisions
        expr: histogram_quantile(0.99, rate(bftdc_decision_seconds_bucket[10m])) > 2.5
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "One decision in a hundred takes over 2.5 s at {{ $labels.node }}."
      - alert: BftdcDiskFilling
        expr: disk_free_bytes{job="bftdc"} / disk_total_bytes{job="bftdc"} < 0.1
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "The store of {{ $labels.node }} is short of space. A full disk stops the node."
      - alert: BftdcLogLinesDropped
        expr: increase(bftdc_log_dropped_total[10m]) > 0
        labels: {severity: ticket}
        annotations:
          summary: "The log of {{ $labels.node }} is blocked or slow, and loses lines."
      - alert: BftdcCertificateExpiring
        expr: bftdc_certificate_expiry_timestamp_seconds - time() < 30 * 86400
        labels: {severity: ticket}
        annotations:
          summary: "The certificate of {{ $labels.node }} expires within 30 days."
