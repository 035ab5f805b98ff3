"""What a plugin can do from outside: take options, and join lists."""

import numpy as np
import pytest

import gfabubbles
from helpers import EXAMPLE, run


@pytest.fixture
def given(monkeypatch):
    """The options with which a writer was called."""
    options = {}
    writer = gfabubbles.Writer(
        write=lambda _, __, **found: options.update(found), summary="", options=["track_name", "colour", "columns"]
    )
    monkeypatch.setattr(gfabubbles, "choose_writer", lambda *_: writer)
    return options


def test_values_reach_the_writer_as_text(given):
    settings = ["--set", "colour=red", "--set", "track-name= a=b,{c} ", "--set", "colour=007"]
    run("annotate", EXAMPLE, *settings, "--columns", "id")
    assert given == {"track_name": " a=b,{c} ", "colour": "007", "columns": ["id"]}
    run("annotate", EXAMPLE, "--set", "colour=")
    assert given["colour"] == ""


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("colour", "takes KEY=VALUE"),
        ("color=red", "no option 'color' for --set; choose from track_name, colour"),
        ("output=x", "no option 'output'"),
        ("no_path_tags=false", "give --no-path-tags"),
    ],
)
def test_a_wrong_setting_is_refused_before_the_graph_is_read(setting, message, given):
    assert message in run("annotate", "absent.gfa", "--set", setting, status=2).stderr


def test_join():
    offsets = np.array([0, 2, 2, 3])
    assert list(gfabubbles.join(gfabubbles.Text.of(["a", "bc", "d"]), offsets, ", ")) == ["a, bc", "", "d"]
    assert list(gfabubbles.join(np.array([-1, gfabubbles.MISSING, 30]), offsets, ",")) == ["-1,.", "", "30"]
    with pytest.raises(IndexError):
        gfabubbles.join(np.array([1]), offsets, ",")
