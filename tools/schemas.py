"""`python -m tools.schemas` rewrites docs/schemas/ from the models."""

from pathlib import Path

from monitor.schemas import NAMES, schema_text

if __name__ == "__main__":
    for name in NAMES:
        (Path(__file__).parents[1] / "docs" / "schemas" / f"{name}.json").write_text(schema_text(name))
