"""Detectors, each behind the interface in `protocol`."""

from monitor.detectors.factor.detector import FactorDetector
from monitor.detectors.protocol import Detector
from monitor.detectors.symbols.detector import SymbolsDetector
from monitor.settings.monitor import Monitor


def build_detector(settings: Monitor) -> Detector:
    if settings.detector.kind == "factor":
        return FactorDetector(settings.detector)
    return SymbolsDetector(settings.detector, settings.transform)
