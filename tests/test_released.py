"""Programs written against a release keep working. Run as a script, this records a new release."""

import importlib
import inspect
import json
from pathlib import Path

import pytest

RECORD = Path(__file__).parent / "released/interface.json"
MODULES = (
    "", "allocation", "bounds", "ceiling", "channel", "cli", "course", "design", "errors",
    "impairments", "outage", "planners", "rounding", "scenario", "search", "sweeps", "trajectory",
    "viz", "viz.figures", "wall",
)  # fmt: skip


def parameters(item):
    """Each parameter's name, kind and default; None for a value that cannot be called."""
    try:
        listed = inspect.signature(item).parameters.values()
    except (TypeError, ValueError):
        return None

    def default(value):
        plain = isinstance(value, int | float | str | None) or len(repr(value)) < 30
        return "required" if value is inspect.Parameter.empty else repr(value) if plain else "some"

    return [[p.name, p.kind.name, default(p.default)] for p in listed]


def interface():
    found = {}
    for module in (importlib.import_module(f"irs_core.{name}".strip(".")) for name in MODULES):
        for name, item in vars(module).items():
            own = getattr(item, "__module__", None) == module.__name__ or name.isupper()
            public = name in getattr(module, "__all__", [name] * own)
            if public and not name.startswith("_"):
                found[f"{module.__name__}:{name}"] = parameters(item)
                for member in vars(item) if inspect.isclass(item) else ():
                    if not member.startswith("_"):
                        key = f"{module.__name__}:{name}.{member}"
                        found[key] = parameters(getattr(item, member))
    return found


def released():
    return json.loads(RECORD.read_text()) if RECORD.exists() else {}


@pytest.mark.parametrize("module", MODULES)
def test_every_released_call_still_means_the_same(module):
    module = f"irs_core.{module}".strip(".")
    names = {k.split(":")[1]: v for k, v in released().items() if k.split(":")[0] == module}
    assert names
    for name, old in names.items():
        item = importlib.import_module(module)
        for part in name.split("."):
            item = getattr(item, part)
        if old is not None:
            new = parameters(item)
            positional = [p for p in old if p[1].startswith("POSITIONAL")]
            assert new[: len(positional)] == positional, name
            assert all(p in new for p in old), name
            assert all(p[2] != "required" for p in new if p not in old), name


if __name__ == "__main__":
    for recorded in {key.split(":")[0] for key in released()}:  # never record a break
        test_every_released_call_still_means_the_same(recorded.partition(".")[2])
    lines = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in (released() | interface()).items()]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
