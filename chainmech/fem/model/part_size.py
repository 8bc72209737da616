"""Notice a mesh that was probably drawn in another unit than mm."""

from chainmech.fem.case.part import MESH_UNITS, MeshedPart

# Rubber parts measure from a millimetre to a metre. Drawn in metres they fall below this range, and drawn in
# micrometres above it.
_SMALLEST, _LARGEST = 1.0, 1000.0  # mm
# A size in the case and the same size in the mesh may differ by this factor. A wrong unit gives 25 or more.
_MISMATCH = 10.0
_SHORTEST_GAUGE = 1e-2  # over the part's length, as in a thin bonded pad
_THINNEST_SHEET = 1e-4  # its thickness over its length, as in a film of 10 µm by 100 mm


def notes_on_size(
    part: MeshedPart, name: str, extent: float, kinematics: str, length_scale: float | None
) -> list[str]:
    """A note if the mesh's longest `extent` (mm) is implausible, unless the user has given its unit."""
    if part.mesh_unit:
        return []
    sheet = kinematics == "plane-stress"
    section = extent * (part.thickness if kinematics.startswith("plane") else extent)  # at most, roughly
    gauge = f"its gauge_length of {part.gauge_length or 0:g} mm"
    too_small = {
        "for a rubber part": extent < _SMALLEST,
        f"beside ℓ = {length_scale or 0:.3g} mm": extent < (length_scale or 0),
        f"beside its thickness of {part.thickness:g} mm": sheet and extent < part.thickness,
        f"beside {gauge}": _MISMATCH * extent < (part.gauge_length or 0),
        f"beside its area of {part.area or 0:g} mm²": _MISMATCH * section < (part.area or 0),
    }
    too_large = {
        "for a rubber part": extent > _LARGEST,
        f"beside its thickness of {part.thickness:g} mm": sheet and _THINNEST_SHEET * extent > part.thickness,
        f"beside {gauge}": _SHORTEST_GAUGE * extent > (part.gauge_length or extent),
    }
    likely = "m" if extent * MESH_UNITS["m"] <= _LARGEST else "in"
    for word, signs, unit in (("small", too_small, likely), ("large", too_large, "um")):
        if reason := next((reason for reason, holds in signs.items() if holds), None):
            return [
                f"{name}: It is {extent:.4g} mm long, which is {word} {reason}. If it is drawn in another "
                f'unit, say so: mesh_unit = "{unit}" makes it {extent * MESH_UNITS[unit]:.4g} mm. '
                'If it is in mm, give mesh_unit = "mm".'
            ]
    return []
