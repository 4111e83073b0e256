"""The engine whose periods close by watermarks. A kernel places the readings, and stops at those that need more."""

from collections.abc import Mapping, Sequence

import numpy as np

from kernels.assembly import CLOSABLE, DONE, NEEDS_PLACE
from monitor.engine.base import BaseEngine
from monitor.engine.base_panel import BasePanel
from monitor.engine.base_tracker import BaseTracker
from monitor.engine.intake import Intake
from monitor.engine.panel import Panel
from monitor.periods.readings import Reading
from monitor.periods.workspace import Workspace
from monitor.records.batch import Omitted
from monitor.records.faults import Fault


class Engine(BaseEngine[Panel]):
    def _prepare(self, partitions: Sequence[int]) -> None:
        self._space = Workspace(self._settings.input, partitions, self._decoder.names)
        self._numbered: list[Panel] = []  # as in the workspace's tables

    def _new_panel(self, name: str, tracker: BaseTracker) -> Panel:
        self._numbered.append(Panel(name, self._space, tracker))
        return self._numbered[-1]

    def _sweep_names(self) -> None:
        held = (reading.series for panel in self._numbered for reading in panel.assembler.watermarks.held)
        self._space.sweep_names(held)

    def allows(self, omitted: Omitted, partition: int) -> bool:
        return super().allows(omitted, partition) or self.panels[self.name].assembler.allows(omitted, partition)

    def _take(self, intake: Intake) -> int:
        """Up to the end of the first at which the kernel stops."""
        end, partition, refused = intake.step_end(), intake.batch.partition, 0
        at = intake.first(intake.taken)
        while at < (stop := intake.first(end)):
            at, need = self._space.assemble(intake.observations, at, stop, partition, intake.stamp)
            if need == DONE:
                break
            end = intake.observations.record.item(at) + 1
            self._reject_faulty(intake, end)
            if need == CLOSABLE:
                self._check(self.panels[intake.panel(at)])
            else:
                refused += self._attend(intake.reading(at), need, intake.stamp)
            at += 1
        self._reject_faulty(intake, end)
        if refused > 1 and refused == intake.readings_of(end - 1):
            self._recount("rejected")
        if intake.omitted and intake.omitted.ticks:
            ticks = intake.omitted.ticks_before(end) - intake.omitted.ticks_before(intake.taken)
            self.panels[self.name].assembler.count_ticks(intake.omitted.period, ticks)
        return end

    def _attend(self, reading: Reading, need: int, stamp: float) -> bool:
        """Give a reading the verdict or the place that it needs. Returns whether it was refused."""
        if reading.alone:
            self._recount(None)
        if reason := self._no_room_for(reading.panel):
            self._settle(reading, reading.refuse("limit", reason))
            return True
        panel = self._open_panel(reading.panel)
        verdict = ([reading], []) if need == NEEDS_PLACE else panel.assembler.watermarks.judge(reading, stamp)
        if verdict is None:
            self._settle(reading, [])
        else:
            self._carry_out(panel, *verdict)
        return reading.refused

    def _carry_out(self, panel: Panel, trusted: list[Reading], refuted: list[Reading]) -> None:
        panel.touch()
        for reading in refuted:
            period = self._space.calendar.label(self._space.calendar.bounds(reading.time)[0])
            reason = f"its period, {period}, is far ahead of the records around it"
            self._settle(reading, reading.refuse("wrong_time", reason))
        for reading in trusted:
            self._settle(reading, panel.place(reading))
        self._check(panel)

    def _settle(self, reading: Reading, faults: list[Fault]) -> None:
        if faults:
            self.events += self._rejects.of(reading.record, faults, reading.time)
        if reading.alone:
            self.records["rejected" if reading.refused else "applied"] += 1

    def read_through(self, moments: Mapping[int, float], today: int) -> None:
        self._space.read[[self._space.slots[partition] for partition in moments]] = list(moments.values())
        self._space.today = today
        if moments:
            self._review()

    def finish(self) -> None:
        """Every open period can then close."""
        self._space.rules.ended = True
        self._review()

    def _review(self) -> None:
        closable = set(self._space.survey().closable)
        for number, panel in enumerate(self._numbered):
            watermarks = panel.assembler.watermarks
            if watermarks.held and any(verdict := watermarks.review_held()):
                self._carry_out(panel, *verdict)
            elif number in closable:
                self._check(panel)
        self.events += self._rejects.unlisted()

    def needed_partitions(self) -> set[int] | None:
        return self._space.survey().needed

    def wanted_partitions(self) -> set[int]:
        return self._space.survey().wanted

    @property
    def changed(self) -> list[BasePanel]:
        return [self._numbered[number] for number in np.flatnonzero(self._space.panels.array["changed"]).tolist()]

    @property
    def changed_count(self) -> int:
        return int(np.count_nonzero(self._space.panels.array["changed"]))

    def _forget_changes(self) -> None:
        self._space.panels.array["changed"] = False
