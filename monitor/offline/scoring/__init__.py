"""A replay against labelled episodes. docs/backtest.md defines each score."""

from monitor.offline.scoring.label_files import LabelOptions, read_labels
from monitor.offline.scoring.labels import Labels, RangeLabels, SeriesLabels
from monitor.offline.scoring.plan import Plan, check
from monitor.offline.scoring.scores import Scores, score

__all__ = ["LabelOptions", "Labels", "Plan", "RangeLabels", "Scores", "SeriesLabels", "check", "read_labels", "score"]
