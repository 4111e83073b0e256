# A recession monitor on a local broker. docs/reference/configuration.md lists every key.
kafka:
  bootstrap_servers: ${KAFKA_SERVERS:-localhost:9092}
  group: regime-monitor
  topic_prefix: regime
http:
  listen: 127.0.0.1:9810
monitors:
  economy:
    preset: recession
    input:
      topic: macro.panel
      period: month
