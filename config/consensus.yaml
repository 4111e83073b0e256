# Three readings of one panel, and a pager that follows their consensus. docs/methods/consensus.md explains it.
kafka:
  bootstrap_servers: ${KAFKA_SERVERS:-localhost:9092}
monitors:
  quick:
    preset: business-cycle
    input: &panel {topic: macro.panel, period: month}
    detector: {m: 2, groups: {falling: falling, rising: rising}}
    alerts: []
  standard:
    preset: business-cycle
    input: *panel
    alerts: []
  patient:
    preset: business-cycle
    input: *panel
    detector: {m: 4}
    alerts: []
  economy:
    detector: {kind: consensus, members: [quick, standard, patient]}
    alerts:
      - {regime: recession, above: 0.6, clear_below: 0.2, clear_for: 2, severity: critical}
