"""What `replay` does beyond printing events: the scores, the surrogates and the report."""

import json
import os
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli.options import tell
from monitor.cli.progress import working
from monitor.errors import UserError

if TYPE_CHECKING:
    from monitor.backtest.scoring import LabelOptions, Labels, Plan, Scores
    from monitor.backtest.surrogates import Rates
    from monitor.detectors.protocol import Model
    from monitor.engine import AnyEngine
    from monitor.engine.tracker import Listener
    from monitor.events import Event
    from monitor.files.table import Table
    from monitor.settings.monitor import Monitor


def check_outputs(outputs: dict[str, Path | None], inputs: Iterable[Path | str | None]) -> None:
    """Refuse before the replay what could not be written after it, or would overwrite what it reads."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for flag, path in outputs.items():
        if path is None:
            continue
        if str(path) == "-":
            raise UserError(f"{flag} cannot be -, as standard output holds the events: name a file")
        if (real := os.path.realpath(path)) in taken:
            raise UserError(f"{flag} would overwrite {path}, which this command also uses: name another file")
        taken.add(real)
        try:
            if not (existed := path.exists()) or not path.is_fifo():  # a pipe's reader would take a trial for the end
                path.open("a").close()
            if not existed:
                Path(real).unlink()
        except OSError as error:
            raise UserError(
                f"{flag}: cannot write {path}: {error.strerror}. Name a file in a writable folder"
            ) from None


def _named(source: str) -> str:
    return "standard input" if source == "-" else Path(source).name


class Backtest:
    """With no labels, surrogates or report, it does nothing and keeps nothing."""

    def __init__(
        self,
        source: str,
        settings: "Monitor",
        plan: "Plan",
        scores: Path | None,
        report: Path | None,
        surrogates: int | None,
    ) -> None:
        from monitor.backtest.scoring.trace import Trace

        self.plan, self._settings, self._trace = plan, settings, Trace()
        self._source, self._scores_path, self._report_path = source, scores, report
        self._surrogates = surrogates
        self._labels: Labels | None = None
        self._labels_source: str | None = None
        self._built_in = self._optional = False

    def use_built_in_label(self, optional: bool) -> None:
        """If it is `optional`, a file that cannot be scored still gets its report."""
        self._built_in, self._optional = True, optional

    def read_labels(self, source: str, how: "LabelOptions") -> None:
        from monitor.backtest.scoring import read_labels

        if source == self._source == "-":
            raise UserError("standard input cannot hold both the data and the labels: save it, and name the file twice")
        self._labels = read_labels(source, self.plan.rule(self._settings).regime, how)
        for note in self._labels.notes:
            tell(f"note: in the labels, {note}")
        rule = None if how.above is None else f"above {how.above:g}"
        self._labels_source = ", ".join(filter(None, (_named(source), how.column, how.word, rule)))

    def check(self, table: "Table", times: list[int]) -> None:
        from monitor.backtest.scoring import check, variance_labels

        if self._surrogates:
            from monitor.backtest.surrogates import watched_periods  # with scipy.signal, which is slow to load

            watched_periods(times, self._settings, self.plan.fixed_model)
        try:
            if self._built_in:
                with working("Labelling"):
                    self._labels = variance_labels(table, self._settings, self.plan)
                self._labels_source = "built in, from the variance that followed"
            if self._labels:
                check(self._labels, self._settings, table, times, self.plan)
        except UserError as error:
            if not self._optional:
                raise
            tell(f"note: the report has no scores: {error}")
            self._labels = self._labels_source = None

    def listener(self) -> "Listener | None":
        return self._trace.recording.add if self._labels or self._built_in or self._report_path else None

    def add(self, event: "Event") -> None:
        if self._labels or self._report_path:
            self._trace.add(event)

    def conclude(self, engine: "AnyEngine", table: "Table", times: list[int], remarks: list[str]) -> None:
        scores = self._score(self._labels, table) if self._labels else None
        rates = self._rates(self._surrogates, engine, table, times) if self._surrogates else None
        if self._scores_path:
            document = (scores or {"v": 1}) | ({"surrogates": rates} if rates else {})
            self._scores_path.write_text(json.dumps(document, indent=2, allow_nan=False) + "\n")
        if self._report_path:
            with working("Drawing the report"):
                page = self._page(engine, table, times, scores, rates, remarks)
                self._report_path.write_text(page, "utf-8", "replace")
            tell(f"The report is in {self._report_path}.")

    def _score(self, labels: "Labels", table: "Table") -> "Scores":
        from monitor.backtest.scoring import score, tables

        with working("Scoring"):
            scores = score(self._trace, labels, self._settings, table, self.plan)
        for line in tables.lines(scores):
            tell(line)
        return scores

    def _given(self, engine: "AnyEngine", table: "Table") -> "Model | None":
        return engine.panels[table.panel or engine.name].tracker.model if self.plan.fixed_model else None

    def _rates(self, panels: int, engine: "AnyEngine", table: "Table", times: list[int]) -> "Rates":
        from monitor.backtest.surrogates import false_alerts, watched_periods, wording

        with working("Surrogates", panels * watched_periods(times, self._settings, self.plan.fixed_model)) as step:
            rates = false_alerts(table, self._settings, self._given(engine, table), panels, step)
        for line in wording.lines(rates):
            tell(line)
        return rates

    def _page(
        self,
        engine: "AnyEngine",
        table: "Table",
        times: list[int],
        scores: "Scores | None",
        rates: "Rates | None",
        remarks: list[str],
    ) -> str:
        from monitor.backtest.report import Replayed, look_back, on_revised_data, page

        revised = None
        if self._trace.released:
            revised = on_revised_data(table, engine.name, self._settings, self._given(engine, table))
        replayed = Replayed(
            name=f"{table.panel} ({engine.name})" if table.panel else engine.name,
            source=_named(self._source),
            command=shlex.join(["regime-monitor", *sys.argv[1:]]),
            table=table,
            table_times=times,
            settings=self._settings,
            trace=self._trace,
            last_model=look_back(engine, table, self._trace),
            fixed_model=self.plan.fixed_model,
            labels=self._labels,
            labels_source=self._labels_source,
            scores=scores,
            remarks=(*table.notes, *remarks),
            set_aside=engine.panels[table.panel or engine.name].tracker.aside.piles if engine.panels else {},
            revised=revised,
            rates=rates,
        )
        return page(replayed)
