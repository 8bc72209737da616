"""The keywords and parameters that bear on a mesh, and their abbreviations."""

import difflib
from collections.abc import Collection
from functools import lru_cache

from chainmech.base.errors import InputError

_SET = ("ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED")
_SECTION = ("ELSET", "MATERIAL", "COMPOSITE", "NODAL THICKNESS", "SHELL THICKNESS", "MEMBRANE THICKNESS")
SECTIONS = ("SOLID SECTION", "SHELL SECTION", "SHELL GENERAL SECTION", "MEMBRANE SECTION")
# The keywords that are read, with their parameters.
PARAMETERS = {
    "INCLUDE": ("INPUT", "PASSWORD"),
    "NODE": ("INPUT", "NSET", "SYSTEM"),
    "ELEMENT": ("TYPE", "ELSET", "INPUT", "FILE", "OFFSET", "SOLID ELEMENT NUMBERING"),
    "NSET": ("NSET", *_SET),
    "ELSET": _SET,
    "SURFACE": ("NAME", "TYPE", "COMBINE", "CROP", "INTERNAL", "NO OFFSET", "NO THICK"),
    "SYSTEM": (),
    "PART": ("NAME",),
    "ASSEMBLY": ("NAME",),
    "INSTANCE": ("NAME", "PART"),
    "BEAM SECTION": ("ELSET",),
    "BEAM GENERAL SECTION": ("ELSET",),
    **dict.fromkeys(SECTIONS, _SECTION),
}
# All the parameters of these are listed above, so any other is a mistake that could change the mesh.
_FULLY_LISTED = ("INCLUDE", "NODE", "ELEMENT", "NSET", "ELSET")
# These make or move nodes and elements. Without them the mesh would be another, so they are refused.
GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "SYMMETRIC MODEL GENERATION")
# These join, hold, reinforce or alter a mesh that is whole without them, so a note names them.
NOT_APPLIED = (
    *("TIE", "EQUATION", "MPC", "COUPLING", "KINEMATIC COUPLING", "DISTRIBUTING COUPLING", "RIGID BODY"),
    *("SHELL TO SOLID COUPLING", "EMBEDDED ELEMENT", "FASTENER", "CONTACT", "CONTACT PAIR", "DISPLAY BODY"),
    *("CYCLIC SYMMETRY MODEL", "PRE-TENSION SECTION", "REBAR", "REBAR LAYER", "NODAL THICKNESS", "ADJUST"),
    *("IMPERFECTION", "PARAMETER SHAPE VARIATION", "MODEL CHANGE", "ENRICHMENT", "FLUID CAVITY"),
    *("FOUNDATION", "DEBOND"),
)
# The last three are whole keywords, and are listed so that they are not taken for abbreviations.
_OTHERS = (
    "END PART",
    "END INSTANCE",
    "END ASSEMBLY",
    "PARAMETER",
    "HEADING",
    "END",
    "KINEMATIC",
    "DISTRIBUTING",
)
KEYWORDS = (*PARAMETERS, *GENERATORS, *NOT_APPLIED, *_OTHERS)
# One wrong letter in ELEMENT leaves a likeness of 0.86 (by difflib, up to 1). Real keywords have 0.8 at most.
_MISSPELT = 0.85
# These shape the mesh too, but real keywords begin with them, so only a word that does not is a slip.
_STEMS = ("SURFACE", "INSTANCE", "SYSTEM")


def squeezed(text: str) -> str:
    """`text` as Abaqus sees a keyword line: in capitals, without blanks."""
    return "".join(text.split()).upper()


def meanings(word: str, known: Collection[str]) -> list[str]:
    """Those of the `known` words that `word` may stand for.

    One that only adds to another is passed over, so CONT means CONTACT and not CONTACT PAIR.
    """
    start = squeezed(word)
    fitting = [name for name in known if start and squeezed(name).startswith(start)]
    return [
        name for name in fitting if not any(name != other and name.startswith(other) for other in fitting)
    ]


def spelt_out(word: str, known: Collection[str]) -> str:
    """The known word that `word` stands for, or else `word` itself in capitals."""
    if len(found := meanings(word, known)) > 1:
        raise InputError(f"{word.strip()!r} could mean {' or '.join(found)}. Spell it out.")
    return found[0] if found else squeezed(word)


@lru_cache
def keyword(word: str) -> str:
    """The keyword that `word` stands for. A misspelt one is refused if its lines would be missed."""
    name = spelt_out(word, KEYWORDS)
    if name in KEYWORDS:
        return name
    meant = [*_FULLY_LISTED, *(stem for stem in _STEMS if not name.startswith(stem))]
    shuffled = [known for known in meant if sorted(known) == sorted(name)]
    if near := shuffled or difflib.get_close_matches(name, meant, 1, _MISSPELT):
        raise InputError(f"*{name} is not a keyword. Write *{near[0]}.")
    return name


def parameter(word: str, owner: str) -> str:
    """The parameter of the keyword `owner` that `word` stands for."""
    known = PARAMETERS.get(owner, ())
    if (name := spelt_out(word, known)) not in known and owner in _FULLY_LISTED:
        raise InputError(f"*{owner} has no parameter {name[:40]!r}. Write one of {', '.join(known)}.")
    return name
