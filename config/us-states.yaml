# US recessions from the Philadelphia Fed's coincident indexes of the states.
# They come without vintages: the end of docs/guides/macro.md says what to publish.
kafka:
  bootstrap_servers: ${KAFKA_SERVERS:-localhost:9092}
monitors:
  us-states:
    preset: recession
    input:
      topic: macro.states
      period: month
      exclude: [US]  # the nation's index, which is no state
    history: ${STATES:-../coincident-revised.xls}  # the download, saved in the checkout's top folder
