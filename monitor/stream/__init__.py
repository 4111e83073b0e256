"""Kafka: who owns what, the loop that feeds an engine, and the transactions that save it."""
