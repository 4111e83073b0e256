"""A deployment whose daemons are forked, and so start at once. Benchmarks use the plain one, for they time a start."""

from tests.support.commands import main
from tests.support.deployment import Deployment, Instance
from tests.support.forking import Forked


class _ForkedInstance(Instance):
    def __init__(self, config, log, *flags):
        self._log, self.process = log, Forked(main, ["run", config, *flags], log, log)


class ForkedDeployment(Deployment):
    def start(self, *flags):
        log = self.config.with_suffix(f".{len(self.instances)}.log")
        self.instances.append(_ForkedInstance(self.config, log, *flags))
        return self.instances[-1]
