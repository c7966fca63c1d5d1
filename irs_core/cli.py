"""The ``irs-core`` command."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from .design import Design, schedule_csv
from .errors import InfeasibleError, InputError, SolverError
from .files.designs import design_bytes
from .files.missions import mission_writer
from .files.scenarios import EXAMPLES, load_scenario
from .files.sites import load_site
from .files.text import FilePath, check_target, printable, write_files
from .files.users import check_plausible, load_users
from .mission import simplify
from .planners import METHODS, reallocate, solve
from .scenario import Scenario

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0 if solved, 2 for bad input and 3 for no feasible design."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack the letters of a name
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _note
            _solve(arguments)
    except InputError as error:
        return _report(f"Bad input. {error}", 2)
    except InfeasibleError as error:
        return _report(f"No feasible design. {error}", 3)
    except SolverError as error:
        return _report(f"Solver failure, so no design. {error}", 3)
    except MemoryError:
        return _report("Bad input. The scenario needs more memory than is free.", 2)
    except KeyboardInterrupt:
        return _report("Interrupted.", 130)
    return 0


def _report(line: str, status: int = 0) -> int:
    print("\n".join(map(printable, line.split("\n"))), file=sys.stderr)
    return status


def _note(message: Warning | str, *_: object, **__: object) -> None:
    _report(f"Note: {printable(str(message))}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("irs-core", description="Plan an IRS-assisted UAV flight.")
    command = parser.add_subparsers(required=True, dest="command").add_parser(
        "solve",
        help="solve a scenario",
        allow_abbrev=False,
        epilog="Exit status: 0 solved, 2 bad input, 3 no feasible design.",
    )
    add = command.add_argument
    add("scenario", metavar="SCENARIO", help=f"a TOML file, or one of: {', '.join(EXAMPLES)}")
    add("--method", choices=METHODS, type=str.lower, default="paper", help="default: paper")
    add("--users", metavar="FILE", help="replace the users with those in a CSV or GeoJSON file")
    add("--site", metavar="FILE.geojson", help="take the users, ends and surface from map points")
    add("--encoding", metavar="NAME", help="of input that is not Unicode, such as cp1251")
    add("--out", metavar="DESIGN.npz", help="save the whole design")
    add("--plot", metavar="FILE.png", help="draw the design (.png, .svg or .pdf)")
    add("--csv", metavar="FILE.csv", help="export the route and the schedule, one row per slot")
    add("--mission", metavar="FILE", help="export the route as .waypoints or .geojson")
    return parser


def _scenario(arguments: argparse.Namespace) -> Scenario:
    encoding = arguments.encoding
    scenario = load_scenario(arguments.scenario, encoding=encoding)
    if arguments.site is not None:
        scenario = load_site(arguments.site, scenario, encoding=encoding)
    if arguments.users is not None:
        users = load_users(arguments.users, site=scenario.site, encoding=encoding)
        scenario = scenario.replace(users=users)
    check_plausible(scenario)
    return scenario


def _solve(arguments: argparse.Namespace) -> None:
    scenario = _scenario(arguments)
    inputs = (arguments.scenario, arguments.users, arguments.site)
    taken = {Path(os.path.realpath(path)) for path in inputs if path and os.path.exists(path)}
    for path in (arguments.out, arguments.plot, arguments.csv, arguments.mission):
        if path is not None:
            if (target := check_target(path)) in taken:
                raise InputError(f"{path} is named twice; writing it would destroy the other file.")
            taken.add(target)
    if arguments.plot is not None:
        from .viz.still import picture_format, render  # matplotlib is slow to import

        kind = picture_format(arguments.plot)
    if arguments.mission is not None:
        mission_bytes = mission_writer(scenario, arguments.mission)
    design = solve(scenario, arguments.method, progress=lambda line: print(line, file=sys.stderr))
    files: dict[FilePath, bytes] = {}
    if arguments.out is not None:
        files[arguments.out] = design_bytes(vars(design))
    if arguments.csv is not None:
        files[arguments.csv] = schedule_csv(design)
    if arguments.plot is not None:
        files[arguments.plot] = render(design.plot().plots, kind)
    summary = repr(design)
    if arguments.mission is not None:
        mission = simplify(scenario.uav, design.trajectory_m)
        files[arguments.mission] = mission_bytes(mission)
        summary += f"\n\n{mission}\n{_as_simplified(reallocate(design, mission.trajectory_m))}"
    write_files(files)
    print(summary)


def _as_simplified(flown: Design) -> str:
    scenario = flown.scenario
    missed = [
        f"{printable(name)} misses the floor of {floor:g} by {gap:.3g}."
        for name, floor, gap in zip(
            scenario.names, scenario.floors, scenario.floors - flown.user_rates
        )
        if gap > 1e-6
    ]
    return (
        "Allocated again on the route as simplified, the sum-rate is "
        f"{flown.sum_rate:.3f} bit/s/Hz. {' '.join(missed) or 'Every floor is met.'}\n"
        "It has not been flown, ignores acceleration and terrain, and is no safety check."
    )
