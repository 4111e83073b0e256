"""The state topic as a dictionary."""

from monitor.state.ledger import Ledger


class Saved:
    def __init__(self, records=None):
        self.records = records or {}
        self._ledger = Ledger("m", "all")

    def write(self, engine, **manifest):
        """Returns the bytes written."""
        writes = self._ledger.write(engine.changes(), {"records": dict(engine.records), **manifest})
        engine.take_statuses()
        self.records = {key: value for key, value in (self.records | dict(writes)).items() if value is not None}
        return sum(len(value or b"") for _, value in writes)

    def restore(self, engine, stamp=0.0):
        """Returns the manifest."""
        self._ledger = Ledger("m", "all")
        manifest, parts = self._ledger.read(self.records)
        engine.load(parts.items(), stamp)
        engine.records.update(manifest["records"])
        return manifest
