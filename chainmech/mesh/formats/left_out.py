"""Notes on the sections and regions of a file, whose thicknesses and materials the case must give."""

import math
from collections.abc import Mapping, Sequence

_MOST_LISTED = 6  # names in one note
# This ends each note that holds only for a case without regions.
ADD_REGIONS = "For another material, name its cells in a [[region]]."


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(name[:80] for name in names[:_MOST_LISTED]) + more


def only_thickness(thicknesses: Sequence[float]) -> float | None:
    """The thickness, if all the sections give the same one."""
    return thicknesses[0] if len(set(thicknesses)) == 1 and 0 < thicknesses[0] < math.inf else None


def notes_on_sections(
    thicknesses: Sequence[float], materials: Sequence[str], sets: Sequence[str]
) -> list[str]:
    """A thickness is NaN if its section does not give it as one number. `sets` name the sections' cells."""
    notes = []
    if not all(0 < thickness < math.inf for thickness in thicknesses):
        notes.append(
            "A section's thickness is not one plain number. All cells are given the case's thickness."
        )
    elif len(set(thicknesses)) > 1:
        values = listed([f"{thickness:g}" for thickness in sorted(set(thicknesses))])
        notes.append(f"Its sections differ in thickness ({values}), and all are given the case's one.")
    if len(materials) > 1:
        notes.append(
            f"It has several materials ({listed(materials)}), in the sets {listed(sets)}, and all are given "
            f"the case's one. {ADD_REGIONS}"
        )
    return notes


def notes_on_regions(sizes: Mapping[str, int], cells: int) -> list[str]:
    """A note if groups divide the `cells`, as materials often do. `sizes` count each one's cells."""
    if len(regions := [name for name, size in sizes.items() if 0 < size < cells]) > 1:
        return [
            f"Its cells are in several groups ({listed(regions)}), and all are given the case's material. "
            f"{ADD_REGIONS}"
        ]
    return []
