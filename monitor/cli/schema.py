from typing import Annotated, Literal

import typer


def schema(
    name: Annotated[Literal["config", "record", "event"], typer.Argument(metavar="OF", help="What it describes.")],
) -> None:
    """Print the JSON Schema of the configuration, records or events.

    \b
    Example:
      regime-monitor schema config > config.schema.json
    """
    from monitor.schemas import schema_text

    print(schema_text(name), end="", flush=True)
