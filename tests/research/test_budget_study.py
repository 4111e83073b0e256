import json
from functools import cache

from monitor.research.study import budget
from monitor.research.study.budget import SUBJECTS, run_scenario
from monitor.settings.loading import load_monitor, preset_files


def test_it_has_every_preset_or_one_with_the_same_model_and_rules():
    def analysis(name):
        return load_monitor(name)[1].model_dump(exclude={"preset", "input"})

    assert all(analysis(name) in map(analysis, SUBJECTS) for name in preset_files())


def test_the_budget_ends_a_presets_false_alerts_and_keeps_its_true_ones():
    noise, episodes = (run_scenario(("business-cycle", kind), runs=1, seed=0) for kind in ("10 apart", "episodes"))
    assert noise["budget"]["alerts"] <= 2 < 20 < noise["free"]["alerts"]
    assert episodes["budget"]["caught"] == episodes["free"]["caught"] == 1


def test_the_command_prints_both_tables_or_json(run, monkeypatch):
    monkeypatch.setattr(budget, "BUDGET", 100)
    monkeypatch.setattr(budget, "run_scenario", cache(run_scenario))  # both forms are of one study
    flags = "study", "budget", "--preset", "level-shift", "--runs", 1, "--jobs", 1
    results = json.loads(run(*flags, "--json").out)["scenarios"]
    noise, episodes = (line for line in run(*flags).out.splitlines() if line.startswith("| level-shift"))
    assert [cell.strip() for cell in noise.split("|")[2:-1]] == [
        f"{each['free']['alerts']:.1f} / {each['budget']['alerts']:.1f}" for each in results[:-1]
    ]
    assert f"{results[-1]['free']['caught']:.0%} / {results[-1]['budget']['caught']:.0%}" in episodes
    assert "did you mean" in run("study", "budget", "--preset", "recesion").err.lower()
