# The public names. Editors and type checkers read this list, and so does __init__.py.

from .base.errors import ComputationError as ComputationError
from .base.errors import InputError as InputError
from .chain.chain import Chain as Chain
from .chain.curves import chain_curves as chain_curves
from .export.felupe_material import to_felupe as to_felupe
from .export.formats import export_material as export_material
from .fem.case.boundary import Boundary as Boundary
from .fem.case.case import Case as Case
from .fem.case.files import load_case as load_case
from .fem.case.files import save_case as save_case
from .fem.case.part import MeshedPart as MeshedPart
from .fem.case.settings import Loading as Loading
from .fem.case.settings import Solver as Solver
from .fem.shapes.cylinder import Cylinder as Cylinder
from .fem.shapes.dumbbell import Dumbbell as Dumbbell
from .fem.shapes.notched import CentreCrack as CentreCrack
from .fem.shapes.notched import DoubleEdgeNotch as DoubleEdgeNotch
from .fem.shapes.notched import PureShear as PureShear
from .fem.shapes.notched import SingleEdgeNotch as SingleEdgeNotch
from .fem.shapes.plate import PlateWithHole as PlateWithHole
from .fem.simulate import simulate as simulate
from .fit.calibrate import calibrate as calibrate
from .fit.chains.calibrate_chain import calibrate_chain as calibrate_chain
from .fit.flaws import flaw_sensitivity as flaw_sensitivity
from .fit.inputs.notched import NotchedTest as NotchedTest
from .fit.results.calibration import load_calibration as load_calibration
from .lab.curve import Curve as Curve
from .lab.reader import read_curves as read_curves
from .lab.reader import read_force_curves as read_force_curves
from .material.files import load_material as load_material
from .material.files import save_material as save_material
from .material.lmfit_model import to_lmfit as to_lmfit
from .material.material import Material as Material
from .report.pictures.animation import save_animation as save_animation
from .report.pictures.specimen import plot_specimen as plot_specimen
from .studies.assessment.assess import assess as assess
from .studies.paper import reproduce_paper as reproduce_paper
from .studies.point import point_curves as point_curves
from .studies.release_rate import j_integral as j_integral
from .studies.sweep import sweep as sweep
from .studies.toughness import toughness as toughness

__version__: str
