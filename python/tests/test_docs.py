"""Runs the Python in the README and the guide: `python` blocks as they are, and `pycon` blocks against their output."""

import doctest
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, runner, ran = {"__name__": "guide"}, doctest.DocTestRunner(), 0
    for kind, file, text in re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M):
        if file:
            Path(file).write_text(text)
        elif kind == "python":
            exec(text, names)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
            test.globs = names
            ran += runner.run(test, clear_globs=False).attempted
    assert ran > 0
    assert runner.failures == 0


def test_the_package_docstring_runs():
    import kleene

    assert doctest.testmod(kleene).failed == 0
