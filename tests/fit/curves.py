"""Synthetic curves with known parameters."""

import numpy as np

import chainmech as cm

SILICONE = cm.Material(network_modulus=0.259, segments=2.237, bond_stiffness=43.67, bond_energy=2.92)
ELASTIC = ("network_modulus", "segments", "bond_stiffness")


def pull(material=SILICONE, *, to=None, rows=60, noise=0.0, seed=0, mode="uniaxial", name="pull"):
    """A curve from rest to the stretch `to`, or to the onset of damage. `noise` is a share of the peak."""
    stretch = np.linspace(1, to or material.ideal_strength(mode).stretch * (1 - 1e-9), rows)
    stress = material.response(stretch, mode)["stress"].to_numpy()
    stress = stress + noise * np.abs(stress).max() * np.random.default_rng(seed).normal(size=rows)
    return cm.Curve(stretch, stress, mode=mode, name=name)


def write(curve, path):
    rows = [f"{x:.17g},{y:.17g}" for x, y in zip(curve.stretch, curve.stress, strict=True)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(["Stretch,Nominal stress (MPa)", *rows, ""]))
    return path


def values(material, names=ELASTIC):
    return [getattr(material, name) for name in names]


def agrees(parameter, truth):
    """Within three standard errors, since one 95 % interval in twenty misses by design."""
    end = parameter.low if truth < parameter.value else parameter.high
    return abs(truth - parameter.value) <= 1.5 * abs(end - parameter.value)


def holds(parameter, truth):
    """Whether it is called determined, and has the truth in its interval."""
    return parameter.status == "fitted" and parameter.low <= truth <= parameter.high


def width(parameter):
    return np.log(parameter.high / parameter.low)
