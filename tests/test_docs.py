"""The examples in the docs run: Python as doctests, and each `$ treelp ...` line as a command.

A block that opens with "```csv NAME" (or "```text NAME", "```python NAME", "```toml NAME") is a file for the
commands of its page. The lines under a command must appear in its output, times and spacing apart.
A tutorial's examples must draw its pictures. With TREELP_REDRAW set, what they draw replaces the pictures.
"""

import doctest
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

import treelp as tl

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def steady(text):
    return re.sub(r"[\s─]+", " ", re.sub(r"[\d.]+ m?s\b", "TIME", text)).strip()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_page(page, cli):
    text = page.read_text(encoding="utf-8")
    names = {}
    for example in (ROOT / "examples" / "own_problem").glob("*.*"):
        shutil.copy(example, example.name)
    Path("examples").mkdir()
    shutil.copy(ROOT / "examples" / "depots.lp", "examples")
    for kind, name, body in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", text, re.M | re.S):
        if name:
            Path(name).write_text(body, encoding="utf-8")
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, str(page), 0)
            assert (
                doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed == 0
            )
            names = test.globs
        for command, shown in re.findall(
            r"^\$ treelp (.*)\n((?:(?!\$ ).*\n)*)", body * (kind == "console"), re.M
        ):
            run = cli(*map(Word, shlex.split(command)))
            assert run.status == 0 or shown.strip(), run.err
            for line in shown.splitlines():
                assert line == "..." or steady(line) in steady(run.out + run.err), (command, run)
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        if link.endswith(".png"):
            drawn = Path(Path(link).name)
            assert drawn.exists() or page.parent.name != "tutorials", link
            if drawn.exists() and os.environ.get("TREELP_REDRAW"):
                shutil.copy(drawn, page.parent / link)
        assert (page.parent / link).exists(), link


def test_each_problem_has_its_question():
    text = (ROOT / "docs" / "choosing.md").read_text(encoding="utf-8")
    assert set(re.findall(r"\[`([\w-]+)`\]\(problems/", text)) == set(tl.problems())


class Word:
    """An argument that must not be split."""

    def __init__(self, text):
        self.text = text

    def __str__(self):
        return self.text
