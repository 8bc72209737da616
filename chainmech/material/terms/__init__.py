"""The terms of the free energy, one to a file.

Every material has `chains` and `bulk`. Any other is a `Term`, which becomes known to files, fits and flags
when it is imported here. Terms act in the order of these imports.
"""

from chainmech.material.terms import entanglement  # noqa: F401
