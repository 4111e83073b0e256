"""The thread that runs one unit, starting again from its saved state after any trouble."""

import logging
import shlex
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor

from monitor.engine.refits import Outcome
from monitor.errors import UserError
from monitor.serve.board import UnitBoard
from monitor.settings.service import Service
from monitor.state.ledger import StateError
from monitor.stream.clock import Clock
from monitor.stream.failures import Bug, Failures
from monitor.stream.log import HEARTBEAT_SECONDS, Log
from monitor.stream.recovery import InputLostError
from monitor.stream.retry import keep_trying
from monitor.stream.session import open_session
from monitor.stream.spread.stage import open_stage
from monitor.stream.units import Unit

_log = logging.getLogger(__name__)


class Runner:
    """`may_claim` tells whether the group is known to have given this instance the unit."""

    def __init__(
        self,
        service: Service,
        unit: Unit,
        log: Log,
        clock: Clock,
        may_claim: Callable[[], bool],
        board: UnitBoard,
        fits: Executor,
    ) -> None:
        self._service, self._unit, self._may_claim, self._fits = service, unit, may_claim, fits
        self._log, self._clock = log, clock
        self._fields = {"monitor": unit.monitor, "unit": unit.name}
        self._commits = ThreadPoolExecutor(1, "commit")
        self._running: list[Future[Outcome]] = []
        self._failures = Failures(str(service.monitors[unit.monitor].input.topic), clock)
        self.board = board
        self.stop = threading.Event()
        self.thread = threading.Thread(target=self._run, name=f"{unit.monitor}/{unit.name}", daemon=True)

    def _run(self) -> None:
        try:
            keep_trying(self._attempt, self._clock, self.stop, self._interrupted, **self._fields)
        except UserError as error:
            _log.error("monitor stopped", extra={"fields": {**self._fields, "problem": str(error)}})
            self.board.set_state("halted", str(error))
        finally:
            self._commits.shutdown(wait=False)

    def _interrupted(self, problem: str) -> None:
        self.board.set_state("interrupted", problem)
        # If we were fenced, let the group tell us so before we take the unit back from its new owner.
        self._clock.wait(self.stop, 2 * HEARTBEAT_SECONDS)

    def _attempt(self) -> None:
        if not self._may_claim():
            self._clock.wait(self.stop, 0.05)
        elif self._unit.first_stage:
            self._run_stage()
        else:
            self._run_engine()

    def _run_stage(self) -> None:
        with open_stage(self._service, self._unit, self._log, self._clock, self.board, self.stop) as stage:
            while stage and not self.stop.is_set():
                stage.step()

    def _run_engine(self) -> None:
        session, failures = None, self._failures
        place = self._service, self._unit, self._log, self._clock, self.board
        try:
            with open_session(*place, self._launch, self._commits, failures.suspects) as session:
                failures.go_carefully(session, self.stop)
                while not self.stop.is_set():
                    session.step()
                session.commit()
        except Exception as error:
            if refusal := error if isinstance(error, StateError) else failures.note(error, session):
                raise self._refusal(refusal) from None
            raise
        finally:
            for future in self._running:  # whoever restores the state runs them again
                future.cancel()

    def _refusal(self, error: StateError | Bug) -> UserError:
        command = f"regime-monitor reset CONFIG {shlex.quote(self._unit.monitor)}"
        remedy = f"To discard its state and start it afresh, run `{command}`"
        if isinstance(error, InputLostError):
            remedy += "; add --keep-state to carry on with the records that there are"
        elif isinstance(error, Bug):
            remedy = "This is a bug in regime-monitor: please report it. " + (
                "To pass over that record, run `{} --skip {}:{}`".format(command, *error.record)
                if error.record
                else f"Run a release without it, or discard the state with `{command} --from end`"
            )
        return UserError(f"monitor {self._unit.monitor} cannot go on: {error}. {remedy}. Then restart.")

    def _launch(self, panel: str, fit: Callable[[], Outcome]) -> Future[Outcome]:
        self._running = [future for future in self._running if not future.done()]
        self._running.append(self._fits.submit(self.board.timed(panel, fit)))
        return self._running[-1]
