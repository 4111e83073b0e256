# Stress and shocks in shares, from their ticks. docs/guides/market.md explains it.
kafka:
  bootstrap_servers: ${KAFKA_SERVERS:-localhost:9092}
  group: desk
  topic_prefix: desk
http:
  listen: 127.0.0.1:9810
monitors:
  shares:
    preset: intraday-stress
    input:
      topic: ticks
      fields: {series: symbol, value: price}
      period: 5m
      timezone: America/New_York
      cadence: ticks
      grace: 2s
    history: ../history.csv
