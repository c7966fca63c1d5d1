import errno
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pymavlink import mavwp
from pyproj import Geod
from reference import random_scenario

from irs_core import InputError, Site, load_design, load_site, reallocate, solve
from irs_core.cli import main

SITE = Site(latitude_deg=-33.9, longitude_deg=151.2)
CASES = Path(__file__).parent / "cases/users"


def replay(path, design):
    """Fly the file as pymavlink reads it. Returns each slot's miss, and the legs' lengths."""
    loader, site, uav = mavwp.MAVWPLoader(), design.scenario.site, design.scenario.uav
    loader.load(str(path))
    times, places, legs, speed = [], [], [], None
    for item in loader.wpoints[1:]:
        if item.command == 178:
            speed = item.param2
            assert 0 < speed <= uav.max_speed_m_per_s * (1 + 1e-5)
            continue
        assert (item.command, item.frame) == (16, 3)
        bearing, _, far = Geod(ellps="WGS84").inv(
            site.longitude_deg, site.latitude_deg, item.y, item.x
        )
        place = np.array(
            [far * np.sin(np.radians(bearing)), far * np.cos(np.radians(bearing)), item.z]
        )
        legs += [np.linalg.norm(place - places[-1])] if places else []
        arrival = times[-1] + legs[-1] / speed if places else 0
        times += [arrival, arrival + item.param1]
        places += [place, place]
    assert times[-1] == pytest.approx((uav.slots - 1) * uav.slot_s, rel=1e-3)
    flown = [
        np.interp(np.arange(uav.slots) * uav.slot_s, times, axis) for axis in np.transpose(places)
    ]
    return np.linalg.norm(np.transpose(flown) - design.trajectory_m, axis=1), legs


def test_from_a_map_to_a_mission(tmp_path, capsys):
    files = "--mission", str(tmp_path / "f.waypoints"), "--out", str(tmp_path / "d.npz")
    assert main(["solve", "paper", "--site", str(CASES / "site.geojson"), *files]) == 0
    summary = capsys.readouterr().out
    assert "Sum-rate 6.55" in summary and "as simplified, the sum-rate is 6.5" in summary
    misses, legs = replay(tmp_path / "f.waypoints", load_design(tmp_path / "d.npz"))
    assert misses.max() <= 3 and len(legs) < 15 and min(legs) > 1


@pytest.mark.parametrize("seed", range(12))
def test_any_route_is_held_to_three_metres(seed, tmp_path):
    scenario = random_scenario(seed).replace(min_rate=0, site=SITE)
    if max(map(abs, scenario.uav.start_m)) > 1e4:
        scenario = random_scenario(seed + 1).replace(min_rate=0, site=SITE)
    design = solve(scenario)
    mission = design.to_mission(tmp_path / "m.waypoints")
    assert replay(tmp_path / "m.waypoints", design)[0].max() <= 3
    assert reallocate(design, mission.trajectory_m).sum_rate > 0.98 * design.sum_rate


def test_corners_and_hovers_take_one_waypoint_each(design, tmp_path):
    corners = np.array([[0, 0, 100], [0, 0, 100], [200, 0, 100], [200, 0, 100], [200, 90, 140]])
    route = np.column_stack([np.interp(range(40), [0, 4, 14, 30, 39], c) for c in corners.T])
    route[15:30] += np.random.default_rng(0).normal(0, 0.05, (15, 3))
    flown = replace(design, scenario=design.scenario.replace(site=SITE), trajectory_m=route)
    mission = flown.to_mission(tmp_path / "m.waypoints")
    np.testing.assert_allclose(mission.waypoints_m, corners[::2], atol=1)
    np.testing.assert_allclose(mission.hover_s, [5, 20, 0])
    parked = replace(flown, trajectory_m=route[[0] * 40])
    assert len(parked.to_mission(tmp_path / "m.waypoints").hover_s) == 1
    assert replay(tmp_path / "m.waypoints", parked)[0].max() < 0.01


def test_a_route_that_99_cannot_hold_says_by_how_much(design, tmp_path):
    angle = np.arange(2000) * 0.06
    route = np.column_stack([30 * np.cos(angle), 30 * np.sin(angle), 100 + 0 * angle])
    scenario = design.scenario.replace(site=SITE, slots=2000, slot_s=0.1)
    circling = replace(design, scenario=scenario, trajectory_m=route)
    with pytest.warns(UserWarning, match="misses that by"):
        mission = circling.to_mission(tmp_path / "m.waypoints")
    misses, legs = replay(tmp_path / "m.waypoints", circling)
    assert 80 < len(legs) < 99 and 3 < misses.max() == pytest.approx(mission.error_m, abs=0.05)


def test_geojson_can_be_read_back_as_a_site(design, paper, tmp_path):
    placed = replace(design, scenario=design.scenario.replace(site=SITE, name='<b>"A"', height_m=2))
    placed.to_mission(tmp_path / "m.geojson")
    found = load_site(tmp_path / "m.geojson", paper)
    np.testing.assert_allclose(found.user_positions_m, placed.scenario.user_positions_m, atol=0.01)
    assert found.names == placed.scenario.names


def test_a_mission_needs_a_site_and_a_known_ending(design, tmp_path):
    for name, cause in (("m.waypoints", r"\[site\]"), ("m.txt", "must end in")):
        with pytest.raises(InputError, match=cause):
            design.to_mission(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("locked", ["old.npz", "old.waypoints"])
def test_a_locked_target_leaves_every_file_as_it_was(small, tmp_path, monkeypatch, capsys, locked):
    def move(source, target, original=os.replace):
        if Path(target).name == locked:
            raise PermissionError(errno.EACCES, "Access is denied")
        original(source, target)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "replace", move)
    before = {"s.toml": small.replace(site=SITE).to_toml(), "old.npz": "a", "old.waypoints": "b"}
    for name, text in before.items():
        Path(name).write_text(text)
    files = ["--out", "old.npz", "--csv", "new.csv", "--mission", "old.waypoints"]
    assert main(["solve", "s.toml", "--method", "straight-line", *files]) == 2
    assert locked in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == before
