"""The synthetic files in `faults`, each with its right value or message."""

from pathlib import Path

import numpy as np
import pytest

import chainmech as cm

FAULTS = Path(__file__).parent / "faults"
# The gauge length and area, if the file needs them, and the peak stress and the stretch there.
PEAKS = {
    "length-column-in-tension.csv": ((40, 12), 0.697959, 7.0),
    "gap-column-in-compression.csv": ((6, 50), -0.008425, 0.8),
    "gel-crushed-then-compacted.csv": ((), -0.07, 0.5),
    "shear-beside-tension.csv": ((), -0.000669, 0.9),
    "displacement-zeroed-after-preload.csv": ((15, 10), 0.362813, 1.6),
    "spaced-heading-over-tabs.dat": ((20, 10), 0.35, 2.0),
    "raw-counts-beside-newtons.csv": ((20, 10), 0.35, 2.0),
    "unsigned-stress-both-ways.csv": ((), -0.35, 0.5),
    "negative-percent-strain.xlsx": ((), -0.005341, 0.85),
}


def read(name, sizes=(), **options):
    (curve,) = cm.read_curves(
        FAULTS / name, **dict(zip(("gauge_length", "area"), sizes, strict=False)), **options
    )
    return curve


@pytest.mark.parametrize("name", PEAKS)
def test_the_peak(name):
    sizes, *peak = PEAKS[name]
    curve = read(name, sizes)
    assert (curve.peak_stress, curve.peak_stretch) == pytest.approx(peak, rel=2e-4)
    assert curve.ruptured == ("crushed" in name)


def test_the_pull_after_a_preload_is_used_whole():
    curve = read("displacement-zeroed-after-preload.csv", (15, 10))
    assert curve.used.sum() == 25
    assert np.interp(1.25, curve.stretch, curve.stress) == pytest.approx(0.18, abs=0.005)


def test_positive_signs_under_a_title_of_compression():
    with pytest.raises(cm.InputError, match=r"looks like compression.*\nAdd --compression"):
        read("compression-positive-signs.csv", (10, 80))
    curve = read("compression-positive-signs.csv", (10, 80), compression=True)
    assert (curve.peak_stress, curve.peak_stretch) == pytest.approx((-0.043556, 0.6), rel=1e-4)


def test_advice_after_one_minus_says_to_drop_it():
    with pytest.raises(cm.InputError, match="in tension, drop the minus and add --tension") as refusal:
        read("half-flipped-advice.csv", (10, 80), x_unit="-mm")
    assert "--x-unit" not in str(refusal.value)
    assert read("half-flipped-advice.csv", (10, 80), tension=True).peak_stretch == pytest.approx(1.3)
    assert read(
        "half-flipped-advice.csv", (10, 80), x_unit="-mm", compression=True
    ).peak_stretch == pytest.approx(0.7)
