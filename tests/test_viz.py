import json
import re

import IPython.display
import pytest

from irs_core import InputError
from irs_core.viz import Plot, Slider, explore


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setenv("IRS_BOOK_BUILD", "1")
    monkeypatch.setattr(IPython.display, "display", lambda item, **_: outputs.append(item))
    return outputs


def ramp(a, b=1):
    return Plot("x", "y", (0, 1), (0, 9), note=f"{a} {b}").line([0, 1], [a, 1 / b], "</script>")


def test_the_site_gets_every_frame_and_a_default_picture(shown):
    explore("Caption", a=Slider("A", [1, 2], "m", start=2), b=Slider("B", [1, 2, 3]))(ramp)
    markup = shown[0]["text/html"]
    data = json.loads(re.search('json">(.*?)</script>', markup)[1])
    notes = [data["pool"][frame[0]][0] for frame in data["frames"]]
    assert notes == ["1 1", "1 2", "1 3", "2 1", "2 2", "2 3"]
    assert "A: 2 m; B: 1" in markup and 'alt="Plot of y against x' in markup


def test_an_exception_at_any_position_fails_the_build(shown):
    with pytest.raises(ZeroDivisionError):
        explore("", a=Slider("A", [1, 2]), b=Slider("B", [1, 0]))(ramp)


def test_moving_axes_and_dead_sliders_fail_the_build(shown):
    with pytest.raises(InputError, match="hold still"):
        explore("", a=Slider("A", [1, 2]))(lambda a: Plot("x", "y").line([0, 1], [0, a]))
    with pytest.raises(InputError, match="'B' changes nothing"):
        explore("", a=Slider("A", [1, 2]), b=Slider("B", [1, 2]))(lambda a, b: ramp(a))


def test_a_live_slider_redraws_and_reports_errors(shown, monkeypatch):
    monkeypatch.delenv("IRS_BOOK_BUILD")
    explore("", a=Slider("A", [1, 2]), b=Slider("B", [1, 0]))(ramp)
    first, second, picture = shown[0].children
    before, first.value = picture.value, 1
    assert "<img" in picture.value and picture.value != before
    second.value = 1
    assert "ZeroDivisionError" in picture.value
