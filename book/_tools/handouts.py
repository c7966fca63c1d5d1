"""Write the exercises as an nbgrader course: ``source`` has the solutions, ``release`` has none."""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).resolve().parents[2]
CONFIG = """c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "irs"
c.ClearSolutions.code_stub = {"python": "return ...  # your answer"}
"""


class Exercise(NamedTuple):
    number: str
    function: str
    wording: str
    solution: str


def exercises(chapter: Path) -> Iterator[Exercise]:
    """In a chapter, an exercise is its wording, a cell tagged ``exercise``, and its solution."""
    cells = nbformat.read(chapter, 4).cells
    for before, cell, after in zip(cells, cells[1:], cells[2:]):
        if "exercise" in cell.metadata.get("tags", ()):
            [(number, function)] = re.findall(r'check\("(.+)", (\w+)\)', cell.source)
            [solution] = re.findall(r"```python\n(.*)\n```", after.source, re.DOTALL)
            yield Exercise(number, function, before.source, solution)


def graded(source: str, name: str, *, test: bool) -> Any:
    role = {"grade": test, "solution": not test, "locked": test} | (
        {"points": 1} if test else {}
    )
    marks = {"grade_id": name, "schema_version": 3, "task": False} | role
    return new_code_cell(source, metadata={"nbgrader": marks})


def sheet(chapter: Path) -> Any:
    original = nbformat.read(chapter, 4)
    title = original.cells[0].source.splitlines()[0]
    advice = "Read the chapter first. Fill in each function, and run the cell below it to check it."
    cells = [
        new_markdown_cell(f"{title}\n\n{advice}\n\n## Exercises"),
        new_code_cell("import numpy as np\n\nfrom irs_core.course import check"),
    ]
    for number, function, wording, solution in exercises(chapter):
        answer = re.sub(r"(?m)^(def .*:\n)", r"\1    ### BEGIN SOLUTION\n", solution)
        call, name = f'check("{number}", {function}', number.replace(".", "-")
        # Only the grader's hidden copy of the check raises, so Run All never stops for a student.
        tests = f"{call})\n### BEGIN HIDDEN TESTS\n{call}, strict=True)\n### END HIDDEN TESTS"
        cells += [
            new_markdown_cell(wording),
            graded(f"{answer}\n    ### END SOLUTION", f"answer-{name}", test=False),
            graded(tests, f"test-{name}", test=True),
        ]
    return new_notebook(cells=cells, metadata=original.metadata)


def nbgrader(course: Path, *arguments: str) -> None:
    command = [sys.executable, "-m", "nbgrader", *arguments, "--log-level=WARN"]
    subprocess.run(command, cwd=course, check=True)


def write_course(course: Path) -> None:
    """One assignment per chapter. Submissions and marks that are already there are left alone."""
    for chapter in sorted(ROOT.glob("book/[0-9]*.ipynb")):
        (folder := course / "source" / chapter.stem).mkdir(parents=True, exist_ok=True)
        nbformat.write(sheet(chapter), folder / "exercises.ipynb")
    if not (config := course / "nbgrader_config.py").exists():
        config.write_text(CONFIG)
    nbgrader(course, "generate_assignment", "*", "--force")


if __name__ == "__main__":
    write_course(ROOT / "_build" / "handouts")
    print("The student notebooks are in _build/handouts/release")
