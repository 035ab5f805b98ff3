import pytest

from browser import new_tab
from gfabubbles_writers.report import pictures
from helpers import run


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    with new_tab(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture
def tab(browser):
    browser.set_screen(1280, 900)
    yield browser
    assert browser.complaints == []


@pytest.fixture
def show(tab, tmp_path, monkeypatch):
    """`show(graph, *options)` makes a report and opens it. Drawing is slow, so it has no pictures unless asked."""

    def make_and_open(graph, *options, n_pictures=0):
        monkeypatch.setattr(pictures, "N_LARGEST_DRAWN", n_pictures)
        monkeypatch.setattr(pictures, "N_VARIED_DRAWN", 0)
        run("annotate", graph, *options, "-o", file := tmp_path / "report.html")
        tab.open(file)
        assert tab.requests == [file.as_uri()]
        return file

    return make_and_open
