"""The examples of docs/reference/python.md and of the public docstrings."""

import doctest
import inspect

import monitor
from tests.support.commands import ROOT


def test_the_manuals_examples_and_then_the_docstrings_give_what_they_show():
    parser, runner = doctest.DocTestParser(), doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    manual = parser.get_doctest((ROOT / "docs/reference/python.md").read_text(), {}, "python.md", None, 0)
    docstrings = (monitor.replay, monitor.fit, monitor.Watcher, monitor.Replay.score)
    failed, attempted = runner.run(manual, clear_globs=False)
    assert (failed, attempted > 10) == (0, True)
    for public in docstrings:
        failed, attempted = runner.run(parser.get_doctest(inspect.getdoc(public), manual.globs, repr(public), None, 0))
        assert (failed, attempted > 0) == (0, True)
