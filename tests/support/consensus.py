"""A small consensus, with its members written in place."""

import json

from monitor.settings.loading import load_monitor
from tests.support.feeds import QUICK


def consensus():
    detector = {"kind": "consensus", "members": {"standard": QUICK, "patient": QUICK | {"detector": {"m": 4}}}}
    return load_monitor(overrides=[f"detector={json.dumps(detector)}", "alerts=[{regime: recession, above: 0.6}]"])[1]
