"""An assessment: its answer in words, its pictures and its report."""

from math import inf
from pathlib import Path

from matplotlib.axes import Axes

from chainmech.fem.case.case import materials_of
from chainmech.fem.case.part import regions_of
from chainmech.material.material import Material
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
from chainmech.report.sections.intervals import interval_facts, interval_lines, interval_sections
from chainmech.report.sections.material import parameter_table
from chainmech.studies.assessment.result import USUAL_RATIOS, Assessment

_WHOLE, _CLOSE = "margin", "margin-close-up"
FILES = (REPORT, "summary.json", *style.figure_files(_WHOLE, _CLOSE))

_USUALLY = "the load is usually {:g} to {:g} of the full simulation's first peak.".format(*USUAL_RATIOS)
_TRUST, _TRUST_AT_RATE = f"Under slow loading, {_USUALLY}", f"In a steady pull, {_USUALLY}"
_TRUST_CAVITATION = "This is the load at which the first void opens. The part may carry more, but is damaged."
_CAUSES = {
    "strength": "the bonds reach their strength",
    "cavitation": "tension from all sides opens a void",
    "limit point": "the wall gives way before its material fails",
    "necking": "the part necks before its network breaks",
}
_METHOD = (
    "The part is loaded without damage. It is taken to fail where its stored energy, averaged over a small "
    "neighbourhood, reaches the energy at which flawless material fails. Two simulated notches set the size "
    "of that neighbourhood for each material. A material with a cavitation strength also fails where its "
    "smallest principal stress, averaged likewise, reaches that."
)
_MEMORY = (
    "For a material with a memory, the energy is all the work of a steady first loading, stored or lost. "
    "Cycles, and with viscous branches a load that is held, can tear a part that bears this one pull."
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
    if found.cause in _CAUSES:
        return _CAUSES[found.cause]
    return "a flaw grows" if found.flaw else "a notch or a corner acts as a flaw, and grows"


def _title(found: Assessment) -> str:
    return found.case.name + (f", with a flaw of {found.flaw:g} mm" if found.flaw else "")


def _trust(found: Assessment) -> str:
    if found.cause == "cavitation":
        return _TRUST_CAVITATION
    return _TRUST_AT_RATE if found.stretch_rate else _TRUST


def _method(found: Assessment) -> list[Text]:
    rubbers = [material for material in materials_of(found.case) if isinstance(material, Material)]
    has_memory = any(term.loss for rubber in rubbers for term in rubber.terms)
    return [Text(_METHOD), *([Text(_MEMORY)] if has_memory else []), Text(_trust(found))]


def _margin(found: Assessment) -> str:
    return f"over the case's own {'load' if found._load == 'force' else found._load}"


def terminal_lines(found: Assessment) -> list[str]:
    """The answer in a few lines."""
    region = f", in {found.failure_region!r}" if found.failure_region else ""
    rate = [f"  Rate    a stretch rate of {found.stretch_rate:.3g}/s"] if found.stretch_rate else []
    if found.failure_force is None:
        return [
            f"{_title(found)}: no failure was found.",
            f"  Worst place  {_place(found)} mm{region}",
            *rate,
        ]
    load = f"{found.failure_force:.4g} N"
    if found.failure_pressure is not None:
        load = f"a pressure of {found.failure_pressure:.4g} MPa ({load})"
    return [
        f"{_title(found)}: fails at {load}, at stretch {found.failure_stretch:.4g}.",
        f"  Place   {_place(found)} mm, in the undeformed part",
        *([f"  Region  {found.failure_region}"] if found.failure_region else []),
        f"  Cause   {_cause(found)}",
        *([f"  Margin  {found.margin:.3g} {_margin(found)}"] if found.margin else []),
        *rate,
        *(interval_lines(found.intervals) or [_trust(found)]),
    ]


def _facts(found: Assessment) -> Facts:
    place = [Fact("Place", _place(found), "mm", "in the undeformed part")]
    if found.failure_region:
        place.append(Fact("Region", found.failure_region))
    rate = [Fact("Stretch rate", shown(found.stretch_rate, 3), "1/s")] if found.stretch_rate else []
    if found.failure_force is None:
        return Facts([Fact("Failure force", "none found"), *place, *rate])
    force, stretch = shown(found.failure_force, 3), f"at stretch {shown(found.failure_stretch)}"
    load = Fact("Failure force", force, "N", stretch)
    if found.failure_pressure is not None:
        load = Fact(
            "Failure pressure", shown(found.failure_pressure, 3), "MPa", f"{stretch} and {force}\u00a0N"
        )
    items = [load, *interval_facts(found.intervals), *place, Fact("Cause", found.cause, detail=_cause(found))]
    if found.margin:
        items.append(Fact("Margin", shown(found.margin, 3), detail=_margin(found)))
    return Facts([*items, *rate])


def _caption(found: Assessment) -> str:
    load = "at the failure load" if found.failure_force and not found.margin else "under the case's own load"
    flaw = " if the flaw were there" if found.flaw else ""
    inside = ", which may lie under the surface" if len(found.location) == 3 else ""
    whole = " A region that cannot break is shown as unloaded." if found._map.margins.max() == inf else ""
    if found.cause == "limit point":
        load = "of the material at the wall's limit point"
    elif found.cause == "necking":
        load = "of the network when the part necks"
    return (
        f"The margin {load}: roughly, the factor by which the stress at each place could rise{flaw}. "
        f"The ring marks the worst place{inside}.{whole}"
    )


def _materials(found: Assessment) -> list[Section]:
    """The case's own, and that of each region."""
    sections = [Section("Material", [parameter_table(found.case.material)])]
    for region in regions_of(found.case.specimen):
        title, material = f"Material of {region.name}", region.material
        if isinstance(material, Material):
            sections.append(Section(title, [parameter_table(material)]))
        else:
            moduli = f"E = {material.youngs_modulus:g} MPa and ν = {material.poissons_ratio:g}"
            sections.append(Section(title, [Text(f"Elastic and unbreakable, with {moduli}.")]))
    return sections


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
    opening = Section("", [_facts(found), picture, *_notes(found)])
    return fragment(_page(found, [opening, *interval_sections(found.intervals)]))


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
        *interval_sections(found.intervals),
        Section("How far to trust it", _method(found)),
        Section("When to run the full simulation", [Bullets(_SIMULATE_IF)]),
        *_materials(found),
    ]
    write_page(_page(found, body), folder)
