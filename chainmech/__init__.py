"""Damage and rupture of elastomers, after Talamini, Mao and Anand.

The names exported here are public and stay working. Everything in the subpackages is internal.
"""

import lazy_loader

from chainmech.base.version import __version__ as __version__

# The names are listed in __init__.pyi. Each is loaded on first use, so that `chainmech --help` does not wait
# for numba and pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
