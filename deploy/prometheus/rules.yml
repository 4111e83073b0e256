# Needs Prometheus 2.42 or later. docs/runbook.md has a section for each alert.
# No alert about a monitor or a panel keeps the `instance` label, so a new owner carries on the same alert.
# An effect does not begin while its cause is firing, but goes on if it had begun:
#   CONDITION unless (CAUSE unless THIS ALERT)
groups:
  - name: regime-panels
    rules:
      # 1 while an instance reports the panel, then 0 for an hour.
      - record: panel:regime_owned
        expr: |
          group by (monitor, panel) (regime_periods_closed)
          or 0 * group by (monitor, panel) (present_over_time(regime_periods_closed[1h]))

      - record: panel:regime_periods_closed
        expr: max by (monitor, panel) (regime_periods_closed)

      # The panels whose silence another alert explains.
      - record: panel:regime_in_outage
        expr: |
          (
            panel:regime_owned == 0 and on () ALERTS{alertname="RegimeMonitorDown", alertstate="firing"}
            unless on (monitor) regime_units
          )
          or panel:regime_owned and on () ALERTS{alertname="RegimeKafkaDown", alertstate="firing"}
          or panel:regime_owned and on (monitor) ALERTS{alertname="RegimeMonitorNotRunning", alertstate="firing"}

      # Three cases: it is firing; it fired within the hour, and we first learnt so in the last 2 minutes;
      # or it was firing when the panel lost its owner. `severity` is that of the monitor's own rule.
      - alert: RegimeAlert
        expr: |
          (
            max by (monitor, panel, regime, severity) (regime_alert_firing) == 1
            or (
              (
                max by (monitor, panel, regime, severity) (max_over_time(regime_alert_last_fired_timestamp_seconds[2m]))
                > 0 > time() - 3600
              ) unless (
                max by (monitor, panel, regime, severity) (max_over_time(regime_alert_last_fired_timestamp_seconds[2m]))
                <= max by (monitor, panel, regime, severity) (
                  max_over_time(regime_alert_last_fired_timestamp_seconds[1h] offset 2m)
                )
              )
            )
            or (
              max by (monitor, panel, regime, severity) (ALERTS{alertname="RegimeAlert", alertstate="firing"})
              and on (monitor, panel) panel:regime_owned == 0
            )
          ) unless on (monitor, panel, regime, severity) max_over_time(regime_shock[5m])
        annotations:
          summary: "{{ $labels.panel }} entered the {{ $labels.regime }} regime"
          description: >-
            The monitor {{ $labels.monitor }} raised its {{ $labels.regime }} alert for {{ $labels.panel }}.
            {{- with printf "max(regime_probability{monitor=%q,panel=%q,regime=%q})"
            $labels.monitor $labels.panel $labels.regime | query }}
            The probability is now {{ . | first | value | printf "%.2f" }}.{{ end }}
            The status page names the series that moved.
          runbook: docs/runbook.md#regimealert

      # Each shock is an alert of its own, by `since`, even while the last is firing. RegimeAlert leaves these out.
      - alert: RegimeShock
        expr: |
          max by (monitor, panel, regime, severity, since) (max_over_time(regime_shock[2m]))
          or (
            max by (monitor, panel, regime, severity, since) (ALERTS{alertname="RegimeShock", alertstate="firing"})
            and on (monitor, panel) panel:regime_owned == 0
          )
        annotations:
          summary: "A few series of {{ $labels.panel }} made a large move"
          description: >-
            The monitor {{ $labels.monitor }} found that it had held as of {{ $labels.since }}.
            The status page and the alerts topic name the series.
          runbook: docs/runbook.md#regimeshock

      # Once firing, it lasts through a handover.
      - alert: RegimeFeedStale
        expr: |
          max by (monitor, panel) (regime_feed_stale) == 1
          or (
            max by (monitor, panel) (ALERTS{alertname="RegimeFeedStale", alertstate="firing"})
            and on (monitor, panel) panel:regime_owned
            unless on (monitor, panel) regime_feed_stale == 0
          )
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The feed of {{ $labels.panel }} is stale"
          description: >-
            No period of {{ $labels.panel }} has closed for longer than its pace explains.
            Its regime is out of date, and so is any regime alert that is firing.
          runbook: docs/runbook.md#regimefeedstale

      # Last week's session is the calendar. It must also have run an hour later, in case the clocks have changed.
      - alert: RegimeFeedStopped
        expr: |
          changes(panel:regime_periods_closed[30m]) == 0
          and on (monitor, panel) (
            (
              changes(panel:regime_periods_closed[1h]) > 0
              and changes(panel:regime_periods_closed[30m] offset 7d) > 1
              and changes(panel:regime_periods_closed[30m] offset 6d23h) > 1
              unless panel:regime_in_outage
            )
            or ALERTS{alertname="RegimeFeedStopped", alertstate="firing"}
          )
        labels: {severity: warning}
        annotations:
          summary: "The feed of {{ $labels.panel }} stopped in mid-session"
          description: >-
            No period of {{ $labels.panel }} has closed for half an hour, though they kept closing at this time last week.
          runbook: docs/runbook.md#regimefeedstopped

      - alert: RegimePanelUnowned
        expr: |
          panel:regime_owned == 0 and on (monitor) regime_units
          unless (
            panel:regime_in_outage
            unless on (monitor, panel) ALERTS{alertname="RegimePanelUnowned", alertstate="firing"}
          )
        for: 5m
        keep_firing_for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No instance owns {{ $labels.panel }}"
          description: "The monitor {{ $labels.monitor }} is configured, but no instance reports this panel any more."
          runbook: docs/runbook.md#regimepanelunowned

  - name: regime-pipeline
    rules:
      - alert: RegimeMonitorDown
        expr: absent(up{job="regime-monitor"} == 1)
        for: 2m
        keep_firing_for: 2m
        labels: {severity: critical}
        annotations:
          summary: regime-monitor is down
          description: Prometheus can scrape no instance, so no change of regime will be noticed.
          runbook: docs/runbook.md#regimemonitordown

      # A daemon that dies and is started again at once is neither down nor idle for long enough to raise the others.
      - alert: RegimeMonitorRestarting
        expr: |
          (
            max(changes(process_start_time_seconds{job="regime-monitor"}[15m])) >= 5
            and on () changes(process_start_time_seconds{job="regime-monitor"}[3m]) > 0
            or max(increase(regime_worker_restarts_total[15m])) >= 5
            and on () increase(regime_worker_restarts_total[3m]) > 0
          ) unless on () (
            ALERTS{alertname="RegimeMonitorDown", alertstate="firing"}
            unless on () ALERTS{alertname="RegimeMonitorRestarting", alertstate="firing"}
          )
        keep_firing_for: 5m
        labels: {severity: critical}
        annotations:
          summary: regime-monitor keeps restarting
          description: An instance, or its workers, started 5 times or more in 15 minutes. Its log says why.
          runbook: docs/runbook.md#regimemonitorrestarting

      - alert: RegimeInstanceDown
        expr: |
          up{job="regime-monitor"} == 0
          unless (
            up{job="regime-monitor"} and on () ALERTS{alertname="RegimeMonitorDown", alertstate="firing"}
            unless on (instance) ALERTS{alertname="RegimeInstanceDown", alertstate="firing"}
          )
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The instance {{ $labels.instance }} is down"
          description: Prometheus cannot scrape it. Any other instance takes over its panels.
          runbook: docs/runbook.md#regimeinstancedown

      - alert: RegimeKafkaDown
        expr: max(regime_kafka_up) == 0
        for: 2m
        keep_firing_for: 2m
        labels: {severity: critical}
        annotations:
          summary: regime-monitor cannot reach Kafka
          description: No instance gets an answer from the broker, so nothing is read or published.
          runbook: docs/runbook.md#regimekafkadown

      - alert: RegimeMonitorNotRunning
        expr: |
          (
            sum by (monitor) (regime_units{state="running"}) == 0
            or sum by (monitor) (regime_units{state=~"halted|interrupted|stalled"}) > 0
          ) unless on (monitor) (
            regime_units and on () ALERTS{alertname="RegimeKafkaDown", alertstate="firing"}
            unless on (monitor) ALERTS{alertname="RegimeMonitorNotRunning", alertstate="firing"}
          )
        for: 3m
        keep_firing_for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The monitor {{ $labels.monitor }} is not running"
          description: All or part of it has no owner, has halted or stalled, or keeps failing. The status page says why.
          runbook: docs/runbook.md#regimemonitornotrunning

      - alert: RegimeConsumerLag
        expr: |
          sum by (monitor) (regime_consumer_lag_records) > 10000
          or (
            sum by (monitor) (regime_consumer_lag_records) > 0
            and sum by (monitor) (increase(regime_records_total[5m])) == 0
          )
        for: 10m
        keep_firing_for: 6m
        labels: {severity: warning}
        annotations:
          summary: "The monitor {{ $labels.monitor }} is behind its input"
          description: "{{ $value | humanize }} records are unread, so its alerts will come late."
          runbook: docs/runbook.md#regimeconsumerlag

      - alert: RegimeTimesMisread
        expr: max by (monitor) (regime_times_misread) == 1
        for: 5m
        keep_firing_for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The records of {{ $labels.monitor }} fall in the first days of 1970"
          description: Their times are numbers, and were read as seconds. Set input.time_unit.
          runbook: docs/runbook.md#regimetimesmisread

      - alert: RegimeReleaseUnfinished
        expr: max by (monitor) (regime_release_incomplete) == 1
        for: 1h
        keep_firing_for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A release for {{ $labels.monitor }} has not ended"
          description: Its values are not used until its end marker or a later release comes, so an alert may be waiting.
          runbook: docs/runbook.md#regimereleaseunfinished

      - alert: RegimeReloadRefused
        expr: regime_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The instance {{ $labels.instance }} refused its new configuration"
          description: Its old alert rules are still in force, and a restart with this file may fail.
          runbook: docs/runbook.md#regimereloadrefused

      # Where the monitor has halted for that reason, RegimeMonitorNotRunning pages.
      - alert: RegimeStateConflict
        expr: regime_state_conflict == 1 unless on (instance, monitor) regime_units{state="halted"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The instance {{ $labels.instance }} cannot take over {{ $labels.monitor }}"
          description: Its configuration does not fit the saved state, so it is no spare. /-/ready names the key.
          runbook: docs/runbook.md#regimestateconflict

      - alert: RegimeTopicLost
        expr: max(max_over_time(regime_topic_lost_timestamp_seconds[1h])) > 0 > time() - 3600
        labels: {severity: warning}
        annotations:
          summary: A topic of regime-monitor was deleted
          description: It has been made again, but what it held is lost. The log and the status page name it.
          runbook: docs/runbook.md#regimetopiclost

  - name: regime-records
    interval: 1m  # the two recorded series count on it
    rules:
      # Unlike increase(), this counts what a counter already held at its first scrape.
      - record: monitor:regime_records:last_minute
        expr: |
          sum by (monitor, outcome) (
            last_over_time(regime_records_total[1m]) - last_over_time(regime_records_total[1d] offset 1m) >= 0
            or last_over_time(regime_records_total[1m])
          )

      # Counts that fade by 30% a minute until together they weigh one record, and then keep their proportions.
      # So a fast feed is judged by its last minutes, and a slow one by its last records. They start at one applied.
      - record: monitor:regime_records:recent
        expr: |
          monitor:regime_records:last_minute + (
            last_over_time(monitor:regime_records:recent[1d]) * on (monitor) group_left ()
            clamp_min(1 / sum by (monitor) (last_over_time(monitor:regime_records:recent[1d])), 0.7)
            or 0 * monitor:regime_records:last_minute{outcome="applied"} + 1
            or 0 * monitor:regime_records:last_minute
          )

      - alert: RegimeFeedRejected
        expr: |
          sum by (monitor) (monitor:regime_records:recent{outcome="rejected"})
          / sum by (monitor) (monitor:regime_records:recent) > 0.9
        for: 3m
        keep_firing_for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The monitor {{ $labels.monitor }} is rejecting nearly all its records"
          description: It sees too little of its feed to notice a change of regime. The rejects topic gives each reason.
          runbook: docs/runbook.md#regimefeedrejected

      - alert: RegimeRecordsRejected
        expr: |
          sum by (monitor) (sum_over_time(monitor:regime_records:last_minute{outcome="rejected"}[1h]))
          / sum by (monitor) (sum_over_time(monitor:regime_records:last_minute[1h])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The monitor {{ $labels.monitor }} is rejecting records"
          description: >-
            It rejected {{ $value | humanizePercentage }} of the last hour's records. The rejects topic gives each reason.
          runbook: docs/runbook.md#regimerecordsrejected

  - name: regime-models
    interval: 1m
    rules:
      - alert: RegimeRefitsFailing
        expr: |
          max by (monitor, panel) (regime_refit_failing) == 1
          unless on (monitor, panel) (
            ALERTS{alertname="RegimeFeedStale", alertstate="firing"}
            unless on (monitor, panel) ALERTS{alertname="RegimeRefitsFailing", alertstate="firing"}
          )
        for: 30m
        keep_firing_for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The model of {{ $labels.panel }} is not being refitted"
          description: Its latest refit was degenerate or failed. The last good model, if there is one, is still running.
          runbook: docs/runbook.md#regimerefitsfailing

      # A factor model's log density is a sum over its series. A period that counted none leaves the score as it was.
      - alert: RegimeModelNotFitting
        expr: |
          min by (monitor, panel) (
            (regime_predictive_log_score - regime_fitted_log_score)
            / clamp_min(
              ((regime_series_observed > 0 or max_over_time(regime_series_usual[1d])) and regime_factor_volatility)
              or 0 * regime_series_observed, 1
            )
          ) < -1
          unless on (monitor, panel) (
            ALERTS{alertname="RegimeFeedStale", alertstate="firing"}
            unless on (monitor, panel) ALERTS{alertname="RegimeModelNotFitting", alertstate="firing"}
          )
        for: 1h
        keep_firing_for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The model of {{ $labels.panel }} has stopped fitting"
          description: It predicts new periods much worse than those it was fitted to, so trust its probabilities less.
          runbook: docs/runbook.md#regimemodelnotfitting

      # The day's highest usual count outlasts a restart, and a fast feed's short memory.
      - alert: RegimeFewSeries
        expr: |
          max by (monitor, panel) (regime_series_observed)
          < 0.5 * max by (monitor, panel) (max_over_time(regime_series_usual[1d]))
          unless on (monitor, panel) (
            ALERTS{alertname="RegimeFeedStale", alertstate="firing"}
            unless on (monitor, panel) ALERTS{alertname="RegimeFewSeries", alertstate="firing"}
          )
        for: 15m
        keep_firing_for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Few series of {{ $labels.panel }} are reporting"
          description: "Its last period counted {{ $value }} series, which is under half of the usual number."
          runbook: docs/runbook.md#regimefewseries
