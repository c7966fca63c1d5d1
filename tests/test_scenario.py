import dataclasses

import numpy as np
import pytest

from irs_core import InputError, Scenario, User, load_scenario, load_users

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
USERS = (User(position_m=(400.5, 100), name="Café", min_rate=0.25), User(position_m=(-100, 300)))


def test_defaults_are_the_paper_example(paper, saved):
    with pytest.warns(UserWarning, match="is empty"):
        assert Scenario() == paper == load_scenario(saved(""))
    assert load_scenario(saved("[uav]\nslots = 600.0")) == paper.replace(slots=600)


def test_a_scenario_is_immutable_and_hashable(paper):
    with pytest.raises(dataclasses.FrozenInstanceError):
        paper.uav.slots = 3
    varied = paper.replace(elements=np.array([3, 4]), min_rate=[0.1, 0.2, 0.3])
    paper.floors[:] = 9
    assert len({varied, paper, Scenario()}) == 2
    assert varied.irs.elements == (3, 4) and list(varied.floors) == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"slot": 3}, "Did you mean 'slots'"),
        ({"slots": 1}, "slots"),
        ({"slots": 2.5}, "whole"),
        ({"slots": True}, "number"),
        ({"slots": 10**400}, "10,000"),
        ({"amplitude": 1.1}, "amplitude"),
        ({"max_power_dbm": np.nan}, "max_power_dbm"),
        ({"bandwidth_hz": "wide"}, "number"),
        ({"carrier_hz": 3000}, "hertz"),
        ({"elements": 200}, "list of 2"),
        ({"users": []}, "from 1"),
        ({"users": [(1, 2)], "min_rate": 1}, "User"),
        ({"min_rate": [1, 2]}, "2 values for 3"),
        ({"min_rate": -1}, "min_rate"),
        ({"min_altitude_m": 120}, "start_m"),
        ({"max_altitude_m": 50}, "above"),
        ({"irs_position_m": (400, 100, 0)}, "User 1"),
        ({"subcarriers": 20_001}, "20,000"),
        ({"elements": (5001, 1)}, "5,000"),
        ({"users": USERS * 51}, "100 users"),
        ({"slots": 10_000, "subcarriers": 20_000}, "Too large"),
        ({"users": USERS * 50, "slots": 501}, "Too large"),
    ],
)
def test_bad_values_are_named(paper, change, cause):
    with pytest.raises(InputError, match=cause):
        paper.replace(**change)


def test_the_limits_allow_ten_times_the_paper(paper):
    assert paper.replace(slots=5000, subcarriers=10_000, elements=(5000, 5000)).uav.slots == 5000
    assert len(paper.replace(users=USERS * 40).users) == 80


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings_and_line_endings(paper, saved, encoding, newline):
    scenario = paper.replace(users=USERS)
    assert load_scenario(saved(scenario.to_toml().replace("\n", newline), encoding)) == scenario
    table = "x,y,name,min_rate\n400.5,100,Café,0.25\n-100,300,,\n".replace("\n", newline)
    assert load_users(saved(table, encoding)) == USERS


def test_a_windows_code_page_is_read_with_a_warning(saved):
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        assert load_users(saved("x;y;name;min_rate\n400,5;100;Café;0,25", "cp1252")) == USERS[:1]
    with pytest.warns(UnicodeWarning), pytest.warns(UserWarning, match="only comments"):
        assert load_scenario(saved("# 200 × 200", "cp1252")) == Scenario()


def test_toml_keys_ignore_case(saved):
    assert load_scenario(saved("[UAV]\nSlots = 600")).uav.slots == 600


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[uav]\nslot_count = 3", "Did you mean 'slot"),
        ("[raido]", "Did you mean 'radio'"),
        ("[radio]\nslots = 3", r"under \[uav\]"),
        ("uav = 3", "table"),
        ("[users]", "double brackets"),
        ("[[users]]\nmin_rate = 1", "User 1: position_m is missing"),
        ("[irs]\namplitude = 0,9", "line 2"),
        ("[uav]\nslots = 600\nSLOTS = 700", "twice"),
        ("My flight\n[uav]", "title"),
        ("a = " + "[" * 5000, "TOML"),
        ("#" * 1_000_001, "limit"),
        ("PK\x03\x04", "workbook"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_toml_is_named(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "X;Y;Name;MIN_RATE\n400,5;100;Café;0,25\n-100;300;;\n",
        "Site survey, May\n\nname,y,x,min rate\nCafé,100,400.5,0.25\n,,,\n\n,300,-100\n",
        "sep=;\nx (m);y (m);name;min_rate;\n400.5;100;Café;.25;\n\N{MINUS SIGN}100;3e2;;;\n",
        'x, y, name, min_rate\n"400,5", 100, "Café", "0,25"\n -100 , 300 ,,\n',
        "x\ty\tname\tmin_rate\n400,500\t100\tCafé\t0,25\n-100\t300\n",
    ],
)
def test_csv_as_people_save_it(saved, text):
    assert load_users(saved(text)) == USERS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x;y\n1.234;5", "Line 2.*ambiguous"),
        ('x,y\n"1,234",5', "ambiguous"),
        ("x,y\n1,5,2,5", "semicolons"),
        ("x,y,minrate\n1,2,3", "Did you mean 'min_rate'"),
        ("x,y,x\n1,2,3", "twice"),
        ("1,2,3\n4,5,6", "header"),
        ("a,b\n3,4", "header"),
        ("x,y\n", "found 0"),
        ("x,y\n\n1,", "Line 3: Both"),
        ("x,y\n1,nan", "plain number"),
        ("x,y\n" + "1,2\n" * 101, "found 101"),
        ('x,y,name\n1,2,"A\n3,4,B', "never closed"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_csv_is_named(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        load_users(saved(text))


@pytest.mark.parametrize("name", ["Total", "GRAND TOTAL", "Average:"])
def test_a_summary_row_does_not_become_a_user(name, tmp_path):
    (path := tmp_path / "users.csv").write_text(f"name,x,y\nTotal Garage,1,2\n{name},1,2\n")
    with pytest.raises(InputError, match="Line 3.*summary row"):
        load_users(path)


def test_an_empty_scenario_file_is_pointed_out(paper, tmp_path):
    (path := tmp_path / "empty.toml").write_text("\n")
    with pytest.warns(UserWarning, match="is empty"):
        assert load_scenario(path) == paper
