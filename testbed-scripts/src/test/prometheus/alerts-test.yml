# Tests of docs/alerts.yml; testbed-scripts/alert-tests runs them. A value is a minute. North has the
# trouble, and south comes as near to it as a sound node may.
rule_files: [../../../../docs/alerts.yml]
tests:
  - name: a node is down
    interval: 1m
    input_series:
      - {series: 'up{job="bftdc", instance="north"}', values: '1 1 0x5'}
      - {series: 'up{job="bftdc", instance="south"}', values: '1 1 1 0 1x4'}
      - {series: 'up{job="other", instance="db"}', values: '0x7'}
    alert_rule_test:
      - {alertname: BftdcNodeDown, eval_time: 2m, exp_alerts: []}
      - alertname: BftdcNodeDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: page, job: bftdc, instance: north}
            exp_annotations:
              summary: "north does not answer. Start it again; it carries on from its store."

  - name: a node is stuck
    interval: 1m
    input_series:
      - {series: 'bftdc_healthy{node="north"}', values: '1 1 0x5'}
      - {series: 'bftdc_healthy{node="south"}', values: '1 1 1 0 1x4'}
    alert_rule_test:
      - {alertname: BftdcNodeUnhealthy, eval_time: 2m, exp_alerts: []}
      - alertname: BftdcNodeUnhealthy
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: page, node: north}
            exp_annotations:
              summary: "north runs but cannot do its work. bftdc status says why."

  - name: prepared branches stay locked
    interval: 1m
    input_series:
      - {series: 'bftdc_branch_alarms{node="north"}', values: '0 0 1x5'}
      - {series: 'bftdc_branch_alarms{node="south"}', values: '0 0 0 1 0x4'}
    alert_rule_test:
      - {alertname: BftdcBranchesLocked, eval_time: 2m, exp_alerts: []}
      - alertname: BftdcBranchesLocked
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: page, node: north}
            exp_annotations:
              summary: "north cannot end or list prepared branches, so rows may stay locked. bftdc status says why."

  - name: an old group file is put back
    interval: 1m
    input_series:
      - {series: 'bftdc_group_file_refused{node="north"}', values: '0 0 1x5'}
      - {series: 'bftdc_group_file_refused{node="south"}', values: '0 0 0 1 0x4'}
    alert_rule_test:
      - {alertname: BftdcGroupFileRefused, eval_time: 2m, exp_alerts: []}
      - alertname: BftdcGroupFileRefused
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: page, node: north}
            exp_annotations:
              summary: "north refuses its group file, and would not start again. Get the current file from another member."

  - name: more than f replicas of one set are away
    interval: 1m
    input_series:
      - {series: 'bftdc_set_spare_replicas{node="north", set="1"}', values: '0 0 -1 -1 -1 0x4'}
      - {series: 'bftdc_set_spare_replicas{node="north", set="2"}', values: '1x9'}
      - {series: 'bftdc_set_spare_replicas{node="south", set="1"}', values: '0x9'}
      - {series: 'bftdc_set_spare_replicas{node="south", set="2"}', values: '0x9'}
    alert_rule_test:
      - {alertname: BftdcQuorumLost, eval_time: 2m, exp_alerts: []}
      - alertname: BftdcQuorumLost
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: page, node: north}
            exp_annotations:
              summary: "north cannot reach a quorum of a replica set, so nothing is decided there."
      - {alertname: BftdcQuorumLost, eval_time: 5m, exp_alerts: []}

  - name: a party loses a plain coordinator
    interval: 1m
    input_series:
      - {series: 'bftdc_set_spare_replicas{node="shop", set="1"}', values: '0 -1x4'}
    alert_rule_test:
      - {alertname: BftdcQuorumLost, eval_time: 0m, exp_alerts: []}
      - alertname: BftdcQuorumLost
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: page, node: shop}
            exp_annotations:
              summary: "shop cannot reach a quorum of a replica set, so nothing is decided there."

  - name: a member stays away
    interval: 1m
    input_series:
      - {series: 'bftdc_member_unreachable{node="north", member="bank", role="participant"}', values: '1x12'}
      - {series: 'bftdc_member_unreachable{node="south", member="bank", role="participant"}', values: '1x5 0 1x6'}
    alert_rule_test:
      - {alertname: BftdcMemberUnreachable, eval_time: 9m, exp_alerts: []}
      - alertname: BftdcMemberUnreachable
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: ticket, node: north, member: bank, role: participant}
            exp_annotations:
              summary: "north cannot reach bank. bftdc status says why."

  - name: a transaction hangs
    interval: 1m
    input_series:
      - {series: 'bftdc_oldest_open_seconds{node="north"}', values: '0+60x9'}
      - {series: 'bftdc_oldest_open_seconds{node="south"}', values: '300x9'}
    alert_rule_test:
      - {alertname: BftdcTransactionStuck, eval_time: 6m, exp_alerts: []}
      - alertname: BftdcTransactionStuck
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: page, node: north}
            exp_annotations:
              summary: "A transaction hangs at north. bftdc tx list says whom it waits for."

  - name: a new heuristic outcome, but no old one
    interval: 1m
    input_series:
      - {series: 'bftdc_transactions{node="north", state="heuristic"}', values: '0x4 1x80'}
      - {series: 'bftdc_transactions{node="south", state="heuristic"}', values: '3x85'}
    alert_rule_test:
      - {alertname: BftdcHeuristicOutcome, eval_time: 4m, exp_alerts: []}
      - alertname: BftdcHeuristicOutcome
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: page, node: north, state: heuristic}
            exp_annotations:
              summary: "A branch at north did not end as the group decided. Mend the books."
      - {alertname: BftdcHeuristicOutcome, eval_time: 70m, exp_alerts: []}

  - name: a member lied
    interval: 1m
    input_series:
      - {series: 'bftdc_evidence{node="north", member="east"}', values: '0 1x3'}
      - {series: 'bftdc_evidence{node="south", member="east"}', values: '0x4'}
    alert_rule_test:
      - {alertname: BftdcMemberLied, eval_time: 0m, exp_alerts: []}
      - alertname: BftdcMemberLied
        eval_time: 1m
        exp_alerts:
          - exp_labels: {severity: page, node: north, member: east}
            exp_annotations:
              summary: "east signed conflicting records. Export them with bftdc evidence."

  - name: many view changes
    interval: 1m
    input_series:
      - {series: 'bftdc_steps_total{node="north", step="decided-after-view-change"}', values: '0+12x30'}
      - {series: 'bftdc_steps_total{node="south", step="decided-after-view-change"}', values: '0+5x30'}
      - {series: 'bftdc_steps_total{node="south", step="commit-decided"}', values: '0+900x30'}
    alert_rule_test:
      - {alertname: BftdcFrequentViewChanges, eval_time: 10m, exp_alerts: []}
      - alertname: BftdcFrequentViewChanges
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: ticket, node: north, step: decided-after-view-change}
            exp_annotations:
              summary: "north sees many view changes: a replica is slow or faulty."

  - name: slow decisions
    interval: 1m
    input_series:
      - {series: 'bftdc_decision_seconds_bucket{node="north", le="2.5"}', values: '0+950x30'}
      - {series: 'bftdc_decision_seconds_bucket{node="north", le="10.0"}', values: '0+1000x30'}
      - {series: 'bftdc_decision_seconds_bucket{node="north", le="+Inf"}', values: '0+1000x30'}
      - {series: 'bftdc_decision_seconds_bucket{node="south", le="2.5"}', values: '0+995x30'}
      - {series: 'bftdc_decision_seconds_bucket{node="south", le="10.0"}', values: '0+1000x30'}
      - {series: 'bftdc_decision_seconds_bucket{node="south", le="+Inf"}', values: '0+1000x30'}
    alert_rule_test:
      - {alertname: BftdcSlowDecisions, eval_time: 9m, exp_alerts: []}
      - alertname: BftdcSlowDecisions
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: ticket, node: north}
            exp_annotations:
              summary: "One decision in a hundred takes over 2.5 s at north."

  - name: a disk fills
    interval: 1m
    input_series:
      - {series: 'disk_free_bytes{node="north", job="bftdc"}', values: '9x12'}
      - {series: 'disk_free_bytes{node="south", job="bftdc"}', values: '11x12'}
      - {series: 'disk_total_bytes{node="north", job="bftdc"}', values: '100x12'}
      - {series: 'disk_total_bytes{node="south", job="bftdc"}', values: '100x12'}
    alert_rule_test:
      - {alertname: BftdcDiskFilling, eval_time: 9m, exp_alerts: []}
      - alertname: BftdcDiskFilling
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: ticket, node: north, job: bftdc}
            exp_annotations:
              summary: "The store of north is short of space. A full disk stops the node."

  - name: the log loses lines, and did not merely once
    interval: 1m
    input_series:
      - {series: 'bftdc_log_dropped_total{node="north"}', values: '0 0 40x20'}
      - {series: 'bftdc_log_dropped_total{node="south"}', values: '40x22'}
    alert_rule_test:
      - {alertname: BftdcLogLinesDropped, eval_time: 1m, exp_alerts: []}
      - alertname: BftdcLogLinesDropped
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: ticket, node: north}
            exp_annotations:
              summary: "The log of north is blocked or slow, and loses lines."
      - {alertname: BftdcLogLinesDropped, eval_time: 20m, exp_alerts: []}

  - name: a certificate has 30 days left, two minutes after time zero
    interval: 1m
    input_series:
      - {series: 'bftdc_certificate_expiry_timestamp_seconds{node="north"}', values: '2592120x5'}
      - {series: 'bftdc_certificate_expiry_timestamp_seconds{node="south"}', values: '2678400x5'}
    alert_rule_test:
      - {alertname: BftdcCertificateExpiring, eval_time: 1m, exp_alerts: []}
      - alertname: BftdcCertificateExpiring
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: ticket, node: north}
            exp_annotations:
              summary: "The certificate of north expires within 30 days."
