"""An assessment: its answer in words, its pictures and its report."""

from pathlib import Path

from matplotlib.axes import Axes

from chainmech.report.kit import style
from chainmech.report.kit.folder import output_folder
from chainmech.report.kit.page import (
    REPORT,
    Bullets,
    Fact,
    Facts,
    Gallery,
    Note,
    Page,
    Picture,
    Section,
    Text,
    fragment,
    write_page,
)
from chainmech.report.kit.tables import shown, write_summary
from chainmech.report.pictures.margin import close_up, draw_margin
from chainmech.report.sections.material import parameter_table
from chainmech.studies.assessment.result import Assessment

_WHOLE, _CLOSE = "margin", "margin-close-up"
FILES = (REPORT, "summary.json", *style.figure_files(_WHOLE, _CLOSE))

_TRUST = "Under slow loading, the force is usually 0.85 to 1.05 of the full simulation's first peak."
_METHOD = (
    "The part is loaded without damage. It is taken to fail where its stored energy, averaged over a small "
    "neighbourhood, reaches the energy at which flawless material fails. Two simulated notches set the size "
    "of that neighbourhood for the material."
)
_SIMULATE_IF = (
    "The failure load is less than a tenth above the load in service, or a note above asks for it.",
    "You need the crack's path, or what the part carries once a crack has started. A crack can stop in a "
    "hole, or grow stably under a rising force.",
    "The loading is fast, or the material has a kinetic modulus that matters at its rate.",
    "The part fails at a bonded edge, or under pressure from all sides.",
)


def _place(found: Assessment) -> str:
    # Rounding to the size of the part clears the noise from a coordinate that is zero.
    digits = 3 - int(f"{abs(found._map.frame.points).max():e}".partition("e")[2])
    return f"({', '.join(shown(round(x, digits + 1), 4) for x in found.location)})"


def _cause(found: Assessment) -> str:
    if found.cause == "strength":
        return "the bonds reach their strength"
    return "a flaw grows" if found.flaw else "a notch or a corner acts as a flaw, and grows"


def _title(found: Assessment) -> str:
    return found.case.name + (f", with a flaw of {found.flaw:g} mm" if found.flaw else "")


def terminal_lines(found: Assessment) -> list[str]:
    """The answer in a few lines."""
    if found.failure_force is None:
        return [f"{_title(found)}: no failure was found.", f"  Worst place  {_place(found)} mm"]
    return [
        f"{_title(found)}: fails at {found.failure_force:.4g} N, at stretch {found.failure_stretch:.4g}.",
        f"  Place   {_place(found)} mm, in the undeformed part",
        f"  Cause   {_cause(found)}",
        *([f"  Margin  {found.margin:.3g} over the case's own load"] if found.margin else []),
        _TRUST,
    ]


def _facts(found: Assessment) -> Facts:
    place = Fact("Place", _place(found), "mm", "in the undeformed part")
    if found.failure_force is None:
        return Facts([Fact("Failure force", "none found"), place])
    items = [
        Fact(
            "Failure force", shown(found.failure_force, 3), "N", f"at stretch {shown(found.failure_stretch)}"
        ),
        place,
        Fact("Cause", found.cause, detail=_cause(found)),
    ]
    if found.margin:
        items.append(Fact("Margin", shown(found.margin, 3), detail="over the case's own load"))
    return Facts(items)


def _caption(found: Assessment) -> str:
    load = "at the failure load" if found.failure_force and not found.margin else "under the case's own load"
    flaw = " if the flaw were there" if found.flaw else ""
    inside = ", which may lie under the surface" if len(found.location) == 3 else ""
    return (
        f"The margin {load}: roughly, the factor by which the stress at each place could rise{flaw}. "
        f"The ring marks the worst place{inside}."
    )


def _page(found: Assessment, body: list[Section]) -> Page:
    return Page(
        "Assessment", _title(found), body, "Where and at what load the part fails, from its elastic energy."
    )


def _notes(found: Assessment) -> list[Note]:
    return [Note(text, warning=True) for text in found.notes]


def plot(found: Assessment, ax: Axes | None = None) -> Axes:
    """The margin over the whole part."""
    return draw_margin(found._map, None, style.axes_or_new(ax))


def card(found: Assessment) -> str:
    """The answer and the margin, for a notebook."""
    picture = Picture(style.drawn(draw_margin, found._map, None), _caption(found))
    return fragment(_page(found, [Section("", [_facts(found), picture, *_notes(found)])]))


def save(found: Assessment, folder: Path) -> None:
    """Write the summary, the pictures and the report."""
    folder = output_folder(folder, writes=FILES)
    write_summary(found.summary(), folder / "summary.json")
    whole = style.save_figure(style.drawn(draw_margin, found._map, None), folder, _WHOLE)
    pictures = [Picture(whole, _caption(found))]
    if window := close_up(found._map):
        close = style.save_figure(style.drawn(draw_margin, found._map, window), folder, _CLOSE)
        pictures.append(Picture(close, "The same, close to the worst place."))
    else:  # one from an earlier assessment would pass for this one's
        for name in style.figure_files(_CLOSE):
            (folder / name).unlink(missing_ok=True)
    body = [
        Section("", [_facts(found), *_notes(found), Gallery(pictures)]),
        Section("How far to trust it", [Text(_METHOD), Text(_TRUST)]),
        Section("When to run the full simulation", [Bullets(_SIMULATE_IF)]),
        Section("Material", [parameter_table(found.case.material)]),
    ]
    write_page(_page(found, body), folder)
