import json
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.progress import working
from monitor.cli.reading import File, reads_file
from monitor.errors import UserError


@reads_file
def fit(
    file: File,
    preset: options.Preset = None,
    config: options.Config = None,
    monitor: options.MonitorName = None,
    overrides: options.Overrides = None,
    hindsight: Annotated[
        bool, typer.Option("--hindsight", help="Add each period's smoothed probabilities and Viterbi regime.")
    ] = False,
) -> None:
    """Fit a model to a whole file and print it as JSON.

    Example: regime-monitor fit states.csv --preset business-cycle > model.json
    """
    from monitor.detectors import build_detector
    from monitor.detectors.auto import AutoModel
    from monitor.detectors.series.sample import usable
    from monitor.detectors.series.switching import SwitchingModel
    from monitor.estimation.switching import DegenerateError
    from monitor.offline.replay import evidence
    from monitor.panel.times import rfc3339
    from monitor.settings.loading import load_monitor

    name, settings = load_monitor(preset, config, monitor, overrides or ())
    with working("Reading"):
        rows, series, times, rejects = evidence(file.read(settings), name, settings)
    options.tell_rejects(rejects)
    try:
        with working("Fitting"):
            fitted = build_detector(settings).fit(rows, None, series)
    except DegenerateError as error:
        raise UserError(f"no model fits {file.path}: {error}. Give more data, or try a smaller model") from None
    model = fitted.dump()
    chosen = fitted.chosen if isinstance(fitted, AutoModel) else fitted
    if isinstance(chosen, SwitchingModel):
        model["standard_errors"] = chosen.standard_errors(usable(rows, series, chosen.settings.outliers)[0])
    if hindsight:
        smoothed, path = fitted.hindsight(rows, series)
        names = model["regimes"]
        model["hindsight"] = [
            {"time": rfc3339(time), "smoothed": dict(zip(names, row, strict=True)), "viterbi": names[regime]}
            for time, row, regime in zip(times, smoothed.tolist(), path, strict=True)
        ]
    print(json.dumps(model, indent=2, allow_nan=False))
    ending = "" if model["converged"] else ", not converged: raise detector.iterations"
    options.tell(
        f"periods: {len(rows)}, log-likelihood: {model['loglik']:.3f}, iterations: {model['iterations']}{ending}"
    )
