"""What a run says of its time and memory. The clock is a stand-in, so nothing here is timed."""

import itertools
import re

import pytest

import chainmech as cm
from chainmech.base.progress import Announcement
from chainmech.cli.progress import progress
from chainmech.fem.output import outlook
from tests.fem.parts import SILICONE


def reports(**options):
    heard = []
    sheet = cm.PureShear(width=70, height=12, notch_depth=20)
    cm.simulate(SILICONE, sheet, fields=False, progress=lambda *said: heard.append(said), **options)
    return zip(*heard, strict=True)


@pytest.mark.parametrize("until", ["peak", "rupture"])
def test_the_time_left_is_about_right_halfway(until, monkeypatch):
    clock = itertools.count(step=60.0)  # a minute for each step
    monkeypatch.setattr(outlook, "perf_counter", lambda: next(clock))
    monkeypatch.setattr(outlook, "_usual_seconds", lambda stage: 40.0)
    shares, texts = reports(until=until)
    assert isinstance(texts[0], Announcement) and re.search(r"left, in about \d+\.\d GB", texts[0])
    assert sum(isinstance(text, Announcement) for text in texts) == 1
    number, unit = re.search(r"about (\d+) (min|h) left", texts[len(texts) // 2]).groups()
    assert 0.5 < int(number) * (60 if unit == "h" else 1) / (len(texts) / 2) < 2
    assert list(shares) == sorted(shares) and shares[-1] == 1


def test_a_short_run_says_nothing_of_time(monkeypatch):
    monkeypatch.setattr(outlook, "perf_counter", lambda: 0.0)
    assert not any("left" in text for text in list(reports(until="peak"))[1])


def test_a_log_shows_an_announcement_at_once(capsys):
    with progress("sheet") as report:
        report(0.0, "step 0")
        report(0.0, Announcement("step 1; about 4 min left"))
    assert capsys.readouterr().err == "sheet: 0% step 1; about 4 min left\n"
