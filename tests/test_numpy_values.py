"""numpy's scalars are taken as Python's own, and never go out as `np.float64(1.5)`."""

import re
from dataclasses import replace

import numpy as np
import pytest

import chainmech as cm
from chainmech.base.files import bundled
from chainmech.studies import flaws, paper

NUMPY_REPR = re.compile(r"np\.(?:\w+\(|True_|False_).{0,20}")
TEXT_FILES = (".csv", ".f", ".html", ".inp", ".json", ".pvd", ".svg", ".toml", ".txt")
real, single, whole, word = np.float64, np.float32, np.int64, np.str_
SILICONE, MOLECULE = (bundled(f"data/synthetic-{name}.csv") for name in ("silicone", "chain"))


def material():
    return cm.Material(
        network_modulus=single(0.25),
        segments=whole(3),
        bond_stiffness=real(44),
        bond_energy=real(3),
        length_scale=real(1),
        name=word("mine"),
    )


def case():
    return cm.Case(
        material=material(),
        specimen=cm.SingleEdgeNotch(width=whole(4), height=real(8), notch_depth=single(1)),
        loading=cm.Loading(stretches=np.array([1.1, 1.05]), inertia=np.False_),
        solver=cm.Solver(accuracy=word("draft"), symmetry=np.True_),
    )


RESULTS = {
    "case": case,
    "simulate": lambda: cm.simulate(case()),
    "sweep": lambda: cm.sweep(
        case(),
        {"notch_depth": np.array([1, 9]), "stretches": [[real(1.1)]], "until": [real(1.2)]},
        jobs=whole(1),
    ),
    "toughness": lambda: cm.toughness(material(), accuracy=word("draft")),
    "flaws": lambda: cm.flaw_sensitivity(material(), stretch=np.array([1.5]), accuracy="draft", jobs=1),
    "paper": lambda: cm.reproduce_paper(quick=np.True_, accuracy=word("draft"), jobs=1),
    "strength": lambda: material().ideal_strength(),
    "point": lambda: cm.point_curves(material(), stretch=real(2), points=whole(20)),
    "chain": lambda: cm.chain_curves(
        cm.Chain(segments=whole(3), bond_stiffness=real(1e3), bond_energy=real(99))
    ),
    "umat": lambda: cm.export_material(material(), word("abaqus-umat")),
    "card": lambda: cm.export_material(material(), "calculix", max_stretch=real(1.5)),
    "read": lambda: cm.read_curves(SILICONE, correct_slack=np.False_)[0],
    "fit": lambda: cm.calibrate(SILICONE, rupture=np.True_, fix={"bond_stiffness": real(44)}),
    "fit-chain": lambda: cm.calibrate_chain(MOLECULE, fix={"temperature": 298}),
}


def texts_of(result, folder):
    """All that a user may see of a result, by where it is seen."""
    texts = {"repr": repr(result), "rerun": getattr(result, "rerun", "")}
    texts |= {
        name: repr(getattr(result, name)()) for name in ("summary", "_repr_html_") if hasattr(result, name)
    }
    if isinstance(result, cm.Case):
        cm.save_case(result, folder / "case.toml")
    elif hasattr(result, "save"):
        result.save(folder)
    files = [path for path in folder.rglob("*") if path.suffix in TEXT_FILES]
    return texts | {path.name: path.read_text(encoding="utf-8") for path in files}


@pytest.mark.slow
@pytest.mark.parametrize("name", RESULTS)
def test_no_result_shows_them(name, tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "PUBLISHED", {0.16: paper.PUBLISHED[0.16]})
    monkeypatch.setattr(flaws, "SIZES", flaws.SIZES[::4])
    texts = texts_of(RESULTS[name](), tmp_path)
    assert not {place: found for place, text in texts.items() if (found := NUMPY_REPR.findall(text))}


@pytest.mark.parametrize(
    ("call", "shown"),
    [
        (lambda: replace(material(), segments=real("nan")), "not nan."),
        (lambda: replace(material(), segments=np.True_), "not True."),
        (lambda: cm.Solver(accuracy=word("rough")), "cannot be 'rough'."),
        (lambda: cm.Solver(symmetry=whole(2)), "not 2."),
        (lambda: cm.Loading(stretches=real(2)), "not 2.0."),
        (lambda: cm.Loading(stretch_history=[real(1), real(2)]), "not [1.0, 2.0]."),
        (lambda: cm.Boundary(name="top", fix=whole(1)), "cannot be 1."),
        (lambda: cm.load_material(real(1)), "not 1.0."),
        (lambda: cm.load_material({word("modulus"): 1}), "unknown key 'modulus'."),
        (lambda: cm.load_case(whole(1)), "not 1."),
        (lambda: cm.export_material("pdms", word("ansys")), "cannot be 'ansys'."),
        (lambda: cm.point_curves("pdms", stretch_rate=real("inf")), "not inf."),
        (lambda: cm.sweep(case(), {"width": real(4)}), "not 4.0."),
        (lambda: cm.sweep(case(), {word("breadth"): [4]}), "no key 'breadth'"),
        (lambda: cm.sweep(case(), {"width": [4]}, jobs=whole(0)), "not 0."),
    ],
)
def test_no_refusal_shows_them(call, shown):
    with pytest.raises(cm.InputError, match=re.escape(shown)):
        call()
