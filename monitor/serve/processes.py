"""Prometheus's usual process metrics, for an instance's workers together."""

import os
from collections.abc import Iterator

from prometheus_client import ProcessCollector
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from monitor.serve.board import Board

_CPU = "process_cpu_seconds"
_SUMMED = _CPU, "process_virtual_memory_bytes", "process_resident_memory_bytes"  # descriptors are limited by process


def _of(pid: int) -> dict[str, Metric]:
    return {metric.name: metric for metric in ProcessCollector(pid=lambda: pid, registry=None).collect()}


class Processes(Collector):
    def __init__(self, board: Board) -> None:
        self._board, self._cpu_seconds = board, 0.0

    def collect(self) -> Iterator[Metric]:
        ended = os.times()
        others = [_of(pid) for pid in list(self._board.worker_pids)]
        for name, metric in _of(os.getpid()).items():
            if name in _SUMMED:
                total = metric.samples[0].value + sum(other[name].samples[0].value for other in others if name in other)
                if name == _CPU:  # a worker that has just died is in neither sum, and a counter must not fall
                    total += ended.children_user + ended.children_system
                    total = self._cpu_seconds = max(total, self._cpu_seconds)
                metric.samples[0] = metric.samples[0]._replace(value=total)
            yield metric
