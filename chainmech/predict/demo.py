"""The whole job on a bundled sample: a lab file, a material, its ℓ, and a specimen that was never tested."""

from dataclasses import dataclass, replace
from pathlib import Path

from chainmech.base.files import bundled
from chainmech.base.progress import Progress
from chainmech.fem.case.case import Case
from chainmech.fem.output.simulation import Simulation
from chainmech.fem.shapes.notched import SingleEdgeNotch
from chainmech.fit.calibrate import calibrate
from chainmech.fit.results.calibration import Calibration
from chainmech.predict.flaws import flaw_sensitivity
from chainmech.predict.simulate import simulate
from chainmech.studies.flaws import FlawStudy

SAMPLE = "data/synthetic-silicone.csv"
FRACTURE_ENERGY = "1.2 ± 0.1"  # N/mm; as synthetic as the sample
SPECIMEN = SingleEdgeNotch(width=5, height=7, thickness=1, notch_depth=1.2)

# Rough shares of the progress bar. The study of flaws and the report take the rest.
_FIT_SHARE = 0.15
_TEAR_SHARE = 0.45


@dataclass(frozen=True, eq=False)
class Demo:
    calibration: Calibration
    simulation: Simulation
    flaws: FlawStudy


def run_demo(folder: Path, progress: Progress) -> Demo:
    """Fit the sample, tear a sheet of it and study its flaws. The simulation's fields go into `folder`."""
    progress(0.0, "fitting the sample")
    fitted = calibrate(bundled(SAMPLE), name="Synthetic silicone", fracture_energy=FRACTURE_ENERGY)
    case = Case(material=fitted.material, specimen=SPECIMEN, name="Notched sheet")
    torn = simulate(
        case,
        folder=folder,
        progress=lambda share, _: progress(_FIT_SHARE + _TEAR_SHARE * (share or 0), "tearing a sheet"),
    )
    if torn.status == "interrupted":  # the run caught Ctrl-C to save its results, so raise it again
        raise KeyboardInterrupt
    flaws = flaw_sensitivity(fitted, progress=lambda _, text: progress(_FIT_SHARE + _TEAR_SHARE, text))
    return Demo(replace(fitted, rerun="chainmech demo"), torn, flaws)
