import ast
import graphlib
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import grimp
import nbformat
import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_agrees_with_pyproject():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python.removeprefix("python=") == PROJECT["requires-python"].removeprefix(">=")
    assert pip["pip"] == [
        "-c constraints.txt",
        f"-e .[{','.join(PROJECT['optional-dependencies'])}]",
    ]


def test_every_dependency_is_pinned_within_its_range():
    pins = re.findall(r"(?m)^([\w.-]+)==(.+)$", (ROOT / "constraints.txt").read_text())
    pinned = {name.lower().replace("_", "-"): pin for name, pin in pins}
    for text in sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"]):
        need = Requirement(text)
        assert pinned[need.name] in need.specifier and version(need.name) in need.specifier


@pytest.mark.parametrize("path", sorted(ROOT.glob("book/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_store_no_results_and_use_no_directives(path):
    cells = nbformat.read(path, 4).cells
    assert not any(cell.get("outputs") for cell in cells)
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert not re.search(r"```\{|:::|\{\w+\}`", prose)  # JupyterLab would show them raw
    assert sum(cell.source.count("@explore(") for cell in cells) >= (
        1 if path.stem == "index" else 2
    )


def test_solving_imports_no_drawing_library():
    code = "import sys, irs_core.cli; assert not {'matplotlib', 'ipywidgets'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_works_outside_the_checkout(source, tmp_path):
    def run(*command, cwd=tmp_path):
        path = f"{scripts}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            command, cwd=cwd, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    scripts, copy = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin"), tmp_path / "copy"
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns(".*", "_build", "build", "*.egg-info")
    )
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, copy)
        url = next(tmp_path.glob("*.whl")).as_uri()
    else:
        identity = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
            run("git", *identity, *step, cwd=copy)
        url = "git+" + copy.as_uri().replace("://", "://localhost")  # older pip wants a host
    run(sys.executable, "-m", "venv", "env")
    install = (
        scripts / "python",
        "-m",
        "pip",
        "install",
        "--no-compile",
        "-c",
        ROOT / "constraints.txt",
    )
    run(*install, f"irs-core @ {url}")
    assert "Sum-rate 6.5" in run(scripts / "irs-core", "solve", "paper")
    run(*install, f"irs-core[notebook] @ {url}")
    shutil.copy(ROOT / "_build/html/_sources/book/04-fading.ipynb", tmp_path)
    run(scripts / "jupyter", "execute", "--inplace", "04-fading.ipynb")
    assert "Verdict:</b> holds" in (tmp_path / "04-fading.ipynb").read_text("utf-8")


@pytest.mark.slow
def test_launch_buttons_appear_only_with_a_repository(tmp_path):
    (tmp_path / "book").mkdir()
    shutil.copy(ROOT / "_config.yml", tmp_path)
    for folder in ("_tools", "_static"):
        shutil.copytree(ROOT / "book" / folder, tmp_path / "book" / folder)
    notebook = nbformat.read(ROOT / "book/index.ipynb", 4)
    notebook.cells = [nbformat.v4.new_markdown_cell("# Title"), nbformat.v4.new_code_cell("1")]
    nbformat.write(notebook, tmp_path / "book/index.ipynb")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/index\n")
    for url in ("", "https://github.com/owner/name"):
        command = [Path(sys.executable).with_name("jupyter-book"), "build", "--all", "-q", tmp_path]
        subprocess.run(command, env=os.environ | {"BOOK_REPOSITORY_URL": url}, check=True)
        page = (tmp_path / "_build/html/book/index.html").read_text("utf-8")
        links = re.findall(r'href="(https://(?:mybinder|colab|github)[^"]*)"', page)
        assert all("owner/name" in link for link in links)
        assert len(links) == (3 if url else 0)


def test_no_module_imports_a_private_name_and_no_imports_form_a_circle():
    for path in [*ROOT.glob("irs_core/**/*.py"), *ROOT.glob("book/_tools/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                words = [*(node.module or "").split("."), *(name.name for name in node.names)]
                assert not any(re.match("_[^_]", word) for word in words), (path, words)
    graph = grimp.build_graph("irs_core", cache_dir=None)
    inner = graph.modules - {"irs_core"}
    graphlib.TopologicalSorter(
        {module: graph.find_modules_directly_imported_by(module) for module in inner}
    ).prepare()  # raises on a circle
