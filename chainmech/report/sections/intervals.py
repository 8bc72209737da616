"""The intervals of a prediction, in a report and in the terminal."""

from chainmech.fem.output.intervals import Bounds, Interval, Intervals
from chainmech.report.kit.page import Block, Bullets, Fact, Note, Section, Table, Text
from chainmech.report.kit.tables import shown

_RESULTS = {  # those that are shown, with their units
    "burst_pressure": "MPa",
    "peak_pressure": "MPa",
    "peak_force": "N",
    "peak_stretch": "",
    "failure_pressure": "MPa",
    "failure_force": "N",
    "failure_stretch": "",
    "ideal_strength": "MPa",
    "ideal_stretch": "",
    "fracture_energy": "N/mm",
}
_SOURCES = {
    "parameters": "Parameters",
    "scatter": "Scatter between specimens",
    "misfit": "Misfit in calibration",
    "solver": "Solver",
}
_SHARES = (
    "How far each source alone would move the result, towards rest and away from it. For a stretch, that is "
    "a share of the strain. The squares add up, so the largest decides."
)


def _shown(intervals: Intervals) -> dict[str, Interval]:
    """All but those that the loading gives, and those that restate another, as a fluid's force may."""
    distinct: dict[object, str] = {}
    for name in _RESULTS:
        if (one := intervals.get(name)) and (one.low is None or one.low != one.high):
            ratios = tuple(end and round(end / one.value, 9) for end in (one.low, one.high))
            distinct.setdefault((name.endswith("stretch"), name.endswith("energy"), ratios), name)
    return {name: one for name in distinct.values() if (one := intervals[name])}


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def range_text(low: float | None, high: float | None, unit: str = "") -> str:
    """An interval in words, of which either end may be open."""
    unit = f"\u00a0{unit}" * bool(unit)
    if low is None:
        return "unbounded" if high is None else f"at most {shown(high, 3)}{unit}"
    if high is None:
        return f"at least {shown(low, 3)}{unit}"
    digits = 3 if shown(low, 3) != shown(high, 3) else 5
    return f"{shown(low, digits)} to {shown(high, digits)}{unit}"


def _change(interval: Interval, bounds: Bounds) -> str:
    """The two ends as percentages of the load or the strain."""
    ends = bounds if interval.value > interval.at_rest else bounds[::-1]
    near, far = (
        "open"
        if end is None
        else f"{sign}{100 * abs((end - interval.value) / (interval.value - interval.at_rest)):.1f}"
        for sign, end in zip("−+", ends, strict=True)
    )
    return f"{near} / {far}"


def interval_facts(intervals: Intervals | None) -> list[Fact]:
    """The interval of the main result as a headline figure, if there is one."""
    return [
        Fact(
            "Next specimen",
            range_text(one.low, one.high),
            _RESULTS[name],
            f"{_words(name).lower()}, 95\u00a0%",
        )
        for name, one in list(_shown(intervals).items() if intervals else ())[:1]
    ]


def interval_sections(intervals: Intervals | None) -> list[Section]:
    """The section of a report on the `intervals`, if there are any."""
    if intervals is None:
        return []
    results = _shown(intervals)
    ranges = [
        (
            _words(name),
            f"{shown(one.value)}\u00a0{_RESULTS[name]}",
            range_text(one.low, one.high, _RESULTS[name]),
        )
        for name, one in results.items()
    ]
    shares = [
        (words, *(_change(one, one.shares[source]) for one in results.values()))
        for source, words in _SOURCES.items()
    ]
    shares.append(("Together", *(_change(one, Bounds(one.low, one.high)) for one in results.values())))
    blocks: list[Block] = [
        Table(
            ("Result", "Best fit", "95 % interval"), ranges, "The next specimen falls inside 19 times in 20."
        ),
        Table(("Source", *(f"{_words(name)} (%)" for name in results)), shares, _SHARES),
        Note(f"To narrow it: {intervals.next_test}"),
        Text("The intervals take this for granted:"),
        Bullets(intervals.assumptions),
    ]
    return [Section("The next specimen", blocks)]


def interval_lines(intervals: Intervals | None) -> list[str]:
    """The same in a few lines."""
    if intervals is None:
        return []
    lines = [
        f"  {_words(name):17} {range_text(one.low, one.high, _RESULTS[name])}".replace("\u00a0", " ")
        for name, one in _shown(intervals).items()
    ]
    return ["The next specimen, 19 times in 20:", *lines, f"To narrow it: {intervals.next_test}"]
