"""The parts of docs/ that are made from the code. `python -m tools.reference` rewrites them.

In a page of docs/reference/, the block under a line `<!-- generated: NAME -->` is made here. A table's rows, and the
cells that the code knows, are replaced. Its other cells, such as what a key means, are written in the page and kept.
"""

import re
from pathlib import Path

from monitor.schemas import NAMES, schema_text
from tools.reference import commands, events, keys, metrics
from tools.reference.tables import Block

DOCS = Path(__file__).parents[2] / "docs"
_PAGES = {"configuration": keys, "commands": commands, "events": events, "metrics": metrics}
_BLOCK = re.compile(r"^<!-- generated: (.+) -->\n((?:.+\n)*)", re.MULTILINE)


def rewritten(text: str, blocks: dict[str, Block]) -> str:
    """A block that the page lacks is added at its end."""
    placed = [name for name, _ in _BLOCK.findall(text)]
    text += "".join(f"\n## {name}\n\n<!-- generated: {name} -->\n" for name in blocks if name not in placed)

    def replace(found: re.Match[str]) -> str:
        name, old = found.groups()
        return f"<!-- generated: {name} -->\n{blocks[name].render(old)}\n" if name in blocks else ""

    return _BLOCK.sub(replace, text)


def files() -> dict[Path, str]:
    """What each file should hold."""
    texts = {DOCS / f"schemas/{name}.json": schema_text(name) for name in NAMES}
    for name, source in _PAGES.items():
        page = DOCS / f"reference/{name}.md"
        texts[page] = rewritten(page.read_text(), source.blocks())
    return texts
