# Stress and shocks in shares, from their ticks. docs/guides/market.md explains it.
kafka:
  bootstrap_servers: ${KAFKA_SERVERS:-localhost:9092}
  group: desk
  topic_prefix: desk
monitors:
  shares:
    preset: intraday-stress
    input:
      topic: ticks
      fields: {series: symbol, value: price}
      period: 5m
      timezone: America/New_York
      grace: 2s
    history: ../history.csv
