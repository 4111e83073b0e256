import json

from monitor.cli import options
from monitor.errors import UserError


def fit(
    file: options.File,
    preset: options.Preset = None,
    config: options.Config = None,
    monitor: options.MonitorName = None,
    overrides: options.Overrides = None,
    encoding: options.Encoding = None,
    dates: options.Dates = None,
    decimal: options.Decimal = None,
) -> None:
    """Fit a model to a whole file and print it as JSON.

    Example: regime-monitor fit states.csv --preset business-cycle > model.json
    """
    from monitor.detectors import build_detector
    from monitor.estimation.switching import DegenerateError
    from monitor.offline.replay import evidence
    from monitor.settings.loading import load_monitor

    name, settings = load_monitor(preset, config, monitor, overrides or ())
    rows, rejects = evidence(options.read_file(file, encoding, dates, decimal, settings), name, settings)
    if rejects:
        options.tell(f"note: {len(rejects)} values were not used, the first as: {rejects[0]['reason']}")
    try:
        model = build_detector(settings).fit(rows, None).dump()
    except DegenerateError as error:
        raise UserError(f"no model fits {file}: {error}. Give more data, or try fewer regimes") from None
    print(json.dumps(model, indent=2, allow_nan=False))
    ending = "" if model["converged"] else ", not converged: raise detector.iterations"
    options.tell(
        f"periods: {len(rows)}, log-likelihood: {model['loglik']:.3f}, iterations: {model['iterations']}{ending}"
    )
