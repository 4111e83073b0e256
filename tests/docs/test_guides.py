"""Each guide's commands give the output that it shows."""

from contextlib import closing

import pytest

from tests.docs.terminal import Terminal, steps
from tests.support.commands import ROOT


@pytest.mark.parametrize("guide", sorted((ROOT / "docs/guides").glob("*.md")), ids=lambda path: path.stem)
def test_a_guide_can_be_followed_word_for_word(guide, broker, tmp_path):
    assert list(steps(guide.read_text()))
    with closing(Terminal(tmp_path, broker)) as terminal:
        terminal.follow(guide.read_text())
