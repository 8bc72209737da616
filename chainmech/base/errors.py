"""The two ways in which chainmech refuses or fails."""


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the way out. Exit status 2.

    >>> import chainmech as cm
    >>> cm.Chain(segments=0.5, bond_stiffness=1000)
    Traceback (most recent call last):
    chainmech.base.errors.InputError: segments must be at least 1, not 0.5.
    """


class ComputationError(RuntimeError):
    """A computation that did not finish. Exit status 1.

    A simulation does not raise it, but returns what it has with the status "failed".

    >>> import chainmech as cm
    >>> try:
    ...     energy = cm.toughness("paper", accuracy="draft").fracture_energy
    ... except cm.ComputationError as error:
    ...     print(error)
    """
