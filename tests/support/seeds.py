"""The seeds of a randomised test: a few in every run, and many under `make sweep`."""

import os


def seeds(count):
    return range(count * int(os.environ.get("SWEEP", "1")))
