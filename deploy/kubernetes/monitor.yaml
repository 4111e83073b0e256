# docs/reference/configuration.md lists every key. ${NAME} reads the Secret `regime-monitor`, if you create one.
kafka:
  bootstrap_servers: ${KAFKA_SERVERS:-kafka:9092}
monitors:
  economy:
    preset: recession
    input: {topic: macro.panel, period: month}
