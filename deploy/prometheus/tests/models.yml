rule_files: [../rules.yml]
evaluation_interval: 1m
tests:
  - name: refits that keep failing fire through a handover, and one that is soon made good does not
    interval: 1m
    input_series:
      - {series: 'regime_refit_failing{instance="a",monitor="m",panel="p"}', values: 1x34 stale}
      - {series: 'regime_refit_failing{instance="b",monitor="m",panel="p"}', values: _x36 1x3 0x10}
      - {series: 'regime_refit_failing{instance="a",monitor="m",panel="once"}', values: 0x19 1x20 0x10}
    alert_rule_test:
      - alertname: RegimeRefitsFailing
        eval_time: 35m
        exp_alerts: &failing
          - exp_labels: {monitor: m, panel: p, severity: warning}
            exp_annotations:
              summary: The model of p is not being refitted
              description: Its latest refit was degenerate or failed. The last good model, if there is one, is still running.
              runbook: docs/runbook.md#regimerefitsfailing
      - {alertname: RegimeRefitsFailing, eval_time: 37m, exp_alerts: *failing}
      - {alertname: RegimeRefitsFailing, eval_time: 46m, exp_alerts: []}

  - name: a gap of 2 is a bad fit, through a handover too
    interval: 1m
    input_series:
      - {series: 'regime_predictive_log_score{instance="a",monitor="m",panel="p"}', values: -5x64 stale}
      - {series: 'regime_fitted_log_score{instance="a",monitor="m",panel="p"}', values: -3x64 stale}
      - {series: 'regime_series_observed{instance="a",monitor="m",panel="p"}', values: 50x64 stale}
      - {series: 'regime_predictive_log_score{instance="b",monitor="m",panel="p"}', values: _x66 -5x3 -3.5x10}
      - {series: 'regime_fitted_log_score{instance="b",monitor="m",panel="p"}', values: _x66 -3x14}
      - {series: 'regime_series_observed{instance="b",monitor="m",panel="p"}', values: _x66 50x14}
    alert_rule_test:
      - alertname: RegimeModelNotFitting
        eval_time: 65m
        exp_alerts: &misfit
          - exp_labels: {monitor: m, panel: p, severity: warning}
            exp_annotations:
              summary: The model of p has stopped fitting
              description: It predicts new periods much worse than those it was fitted to, so trust its probabilities less.
              runbook: docs/runbook.md#regimemodelnotfitting
      - {alertname: RegimeModelNotFitting, eval_time: 67m, exp_alerts: *misfit}
      - {alertname: RegimeModelNotFitting, eval_time: 76m, exp_alerts: []}

  - name: a factor model's gap is for each series
    interval: 1m
    input_series:
      - {series: 'regime_predictive_log_score{monitor="m",panel="p"}', values: -80x64 -160x65}
      - {series: 'regime_fitted_log_score{monitor="m",panel="p"}', values: -60x130}
      - {series: 'regime_series_observed{monitor="m",panel="p"}', values: 50x130}
      - {series: 'regime_factor_volatility{monitor="m",panel="p"}', values: 1.5x130}
    alert_rule_test:
      - {alertname: RegimeModelNotFitting, eval_time: 64m, exp_alerts: []}
      - {alertname: RegimeModelNotFitting, eval_time: 125m, exp_alerts: *misfit}

  - name: under half the usual series fires, even under a new owner that has seen no more
    interval: 1m
    input_series:
      - {series: 'regime_series_observed{instance="a",monitor="m",panel="p"}', values: 30x19 20x19 stale}
      - {series: 'regime_series_usual{instance="a",monitor="m",panel="p"}', values: 50x39 stale}
      - {series: 'regime_series_observed{instance="b",monitor="m",panel="p"}', values: _x41 20x20}
      - {series: 'regime_series_usual{instance="b",monitor="m",panel="p"}', values: _x41 20x20}
    alert_rule_test:
      - {alertname: RegimeFewSeries, eval_time: 19m, exp_alerts: []}
      - alertname: RegimeFewSeries
        eval_time: 40m
        exp_alerts: &few
          - exp_labels: {monitor: m, panel: p, severity: warning}
            exp_annotations:
              summary: Few series of p are reporting
              description: Its last period counted 20 series, which is under half of the usual number.
              runbook: docs/runbook.md#regimefewseries
      - {alertname: RegimeFewSeries, eval_time: 60m, exp_alerts: *few}
