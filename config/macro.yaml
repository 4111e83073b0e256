# US recessions from the vintages of FRED-MD. docs/guides/macro.md explains it.
kafka:
  bootstrap_servers: ${KAFKA_SERVERS:-localhost:9092}
  group: macro
  topic_prefix: macro
http:
  listen: 127.0.0.1:9810
monitors:
  us:
    preset: recession-fred-md
    input: {topic: fred-md, period: month, releases: true}
    history: ../vintages
