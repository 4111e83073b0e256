"""Detectors, each behind the interface in `protocol`."""

from monitor.detectors.protocol import Detector
from monitor.detectors.symbols.detector import SymbolsDetector
from monitor.settings.monitor import Monitor

_KINDS = {"symbols": SymbolsDetector}


def build_detector(settings: Monitor) -> Detector:
    return _KINDS[settings.detector.kind](settings.detector, settings.transform)
