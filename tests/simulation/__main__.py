"""`make simulate`: whole daemons on the in-memory log through seeded faults, each run compared with a replay."""

import argparse
import sys
import time
from collections import Counter

import monitor  # noqa: F401  (before numpy, whose threads it sets)
from monitor.stream.workers.local import shorten_pauses
from tests.simulation.network import COMMIT_STEPS, FAULTS
from tests.simulation.world import UPSETS, World

parser = argparse.ArgumentParser(prog="python -m tests.simulation", description=__doc__)
parser.add_argument("--runs", type=int, default=10_000)
parser.add_argument("--seed", type=int, default=0, help="that of the first run")
options = parser.parse_args()

shorten_pauses()
seen, failed = Counter(), 0
for seed in range(options.seed, options.seed + options.runs):
    try:
        world = World(seed).run()
    except Exception as error:
        error.add_note(f"To repeat this run: python -m tests.simulation --runs 1 --seed {seed}")
        raise
    seen += world.network.seen
    failed += bool(world.problems)
    if world.problems and failed <= 5:
        print(f"FAILED: python -m tests.simulation --runs 1 --seed {seed}", *world.problems, sep="\n  ", flush=True)

print(f"{'':14}", *(f"{step:>13}" for step in (*COMMIT_STEPS, "elsewhere")))
for fault in (*FAULTS, "answer_stale", "fenced", *UPSETS):
    elsewhere = sum(count for (name, step), count in seen.items() if name == fault and step not in COMMIT_STEPS)
    print(f"{fault:14}", *(f"{count:13,}" for count in (*(seen[fault, step] for step in COMMIT_STEPS), elsewhere)))
faults = sum(count for (name, _), count in seen.items() if name != "fenced")
print(f"{options.runs:,} runs with {faults:,} faults in {time.process_time():.0f} s of CPU: {failed:,} failed")
sys.exit(bool(failed))
