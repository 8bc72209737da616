"""Case files: what they mean, how people spell them, and what is refused."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmech as cm
from chainmech.fem.case.files import case_inputs
from chainmech.fem.case.tables import table_keys

SHEET = """material = "paper"
[specimen]
shape = "single-edge-notch"
width = 19
height = 76
notch_depth = 1.9
"""
PART = 'material = "paper"\n[specimen]\nmesh = "meshes\\part.msh"\n'


@pytest.fixture
def load(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "case.toml").write_bytes(text.encode(encoding))
        return cm.load_case(tmp_path / "case.toml")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_means_what_python_does(load, encoding):
    text = SHEET + 'grips = "Roller"\n[loading]\nuntil = "peak"\n[solver]\nresidual_stiffness = 1e-4\n'
    assert load(text.replace("\n", "\r\n"), encoding) == cm.Case(
        name="case",
        material=cm.load_material("paper"),
        specimen=cm.SingleEdgeNotch(width=19, height=76, notch_depth=1.9, grips="roller"),
        loading=cm.Loading(until="peak"),
        solver=cm.Solver(residual_stiffness=1e-4),
    )


def test_values_carry_units(load):
    case = load(
        SHEET.replace("19", '"1 in"').replace("single-edge-notch", "Center crack")
        + '[loading]\nstretch_rate = "6 /min"\nuntil = "2.5"\ngravity = [0, "-981 cm/s^2"]\n'
        + 'force_history = [[0, 0], ["2 min", "1.5 kN"]]\nbody_force = { x = "2 N/cm^3" }'
    )
    assert case.specimen == cm.CentreCrack(width=25.4, height=76, notch_depth=1.9)
    assert case.loading == cm.Loading(
        stretch_rate=0.1,
        until=2.5,
        gravity={"x": 0, "y": -9.81},
        force_history=[[0, 0], [120, 1500]],
        body_force={"x": 0.002},
    )


def test_a_machines_speed_becomes_a_stretch_rate(load):
    assert load(SHEET + '[loading]\nstretch_rate = "456 mm/min"').loading.stretch_rate == pytest.approx(0.1)


@pytest.mark.parametrize(
    "tables",
    [
        '[[boundary]]\nname = ["a", 2]\nfix = "all"',
        '[[boundaries]]\nname = "a"\nfix = true\n[[boundaries]]\nname = 2\nfix = ["X", "Y", "Z"]',
        '[boundary.a]\nfix = "x, y, z"\n[boundary.2]\nfix = "zyx"',
        '[[specimen.boundary]]\nname = ["a", "2"]\nfix = "xyz"',
    ],
)
def test_spellings_of_boundaries(load, tmp_path, tables):
    held = [cm.Boundary(name=name, fix="xyz") for name in "a2"]
    assert load(PART + tables).specimen == cm.MeshedPart(mesh=tmp_path / "meshes/part.msh", boundaries=held)


def test_paths_start_at_the_file(load, tmp_path):
    material = replace(cm.load_material("pdms"), name="mine")
    cm.save_material(material, tmp_path / "fit" / "material.toml")
    assert load(SHEET.replace('"paper"', '"fit"')).material == material
    assert case_inputs(tmp_path / "case.toml") == [tmp_path / "case.toml", tmp_path / "fit/material.toml"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            SHEET + "notch_raduis = 1",
            r"\[specimen\]: unknown key 'notch_raduis'. Did you mean 'notch_radius'",
        ),
        (SHEET + "[loadng]", "Did you mean 'loading'"),
        (SHEET + "hole_radius = 1", r"\(single-edge-notch\): unknown key 'hole_radius'"),
        (SHEET + 'accuracy = "fine"', r"belongs in the \[solver\] table"),
        (SHEET[19:] + 'material = "paper"', "Move it to the top"),
        (SHEET[19:], "names no material"),
        (SHEET.replace("paper", "papr"), "Did you mean 'paper'"),
        (SHEET[:19], r"no \[specimen\]"),
        (SHEET.replace("height = 76", ""), "lacks height"),
        (SHEET.replace("76", '"76 N"'), "height takes a unit like mm"),
        (SHEET.replace("76", "nan"), "height must be a finite number"),
        (SHEET.replace("1.9", "20"), "cuts through"),
        (SHEET + 'mesh = "a.msh"', "either mesh"),
        (SHEET + '[loading]\nuntil = "300 %"', "a stretch or a strain"),
        (SHEET + '[[boundary]]\nname = "a"', "go with a mesh"),
        (PART, r"needs \[\[boundary\]\]"),
        (PART + '[[boundary]]\nfix = "x"', r"\[\[boundary\]\] 1 lacks name"),
        (PART + '[[boundary]]\nname = "a"\n[loading]\nstretch_rate = "1 mm/s"', "needs a gauge_length"),
        ("network_modulus = 1", "a material, not a case"),
        ("format = 2\n" + SHEET, "Upgrade"),
    ],
)
def test_refusals_name_the_file_and_the_cause(load, text, message):
    with pytest.raises(cm.InputError, match=r"case\.toml.*" + message):
        load(text)


@pytest.mark.parametrize(
    "value", ['""', "true", "[]", "[[1]]", "{ a = 1 }", "-1", "1979-05-27", '"x"', "inf"]
)
def test_no_value_of_any_key_crashes(load, value):
    held = PART + '[[boundary]]\nname = "a"\n'
    texts = [f"{key} = {value}" for key in ("name", "material", "specimen", "boundary", "loading", "solver")]
    texts += [
        f"{SHEET}[{home}]\n{key} = {value}" for home in ("loading", "solver") for key in table_keys()[home]
    ]
    texts += [f"{SHEET}{key} = {value}" for key in table_keys()["specimen"]]
    texts += [f"{held}{key} = {value}" for key in table_keys()["boundary"]]
    refused = 0
    for text in texts:
        try:
            load(text)
        except cm.InputError:
            refused += 1
    assert refused > 0.8 * len(texts)


SIZES = st.floats(5, 500)
SHAPES = st.one_of(
    st.builds(cm.DoubleEdgeNotch, width=SIZES, height=SIZES, notch_depth=st.floats(0, 2)),
    st.builds(cm.PlateWithHole, width=SIZES, height=SIZES, hole_radius=st.floats(0.1, 2)),
    st.builds(cm.Cylinder, diameter=SIZES, height=SIZES, grips=st.just("roller")),
    st.builds(cm.Dumbbell, standard=st.just("ISO-37-2")),
)
LOADINGS = st.one_of(
    st.builds(cm.Loading, stretches=st.lists(st.floats(0.5, 9), max_size=3), until=st.floats(2, 9)),
    st.builds(cm.Loading, force_rate=SIZES, inertia=st.just(True), initial_velocity=st.tuples(SIZES, SIZES)),
)


@settings(max_examples=30)
@given(specimen=SHAPES, loading=LOADINGS, symmetry=st.booleans())
def test_a_saved_case_reads_back_exactly(tmp_path_factory, specimen, loading, symmetry):
    solver, material = cm.Solver(symmetry=symmetry), cm.load_material("pdms")
    case = cm.Case(material=material, specimen=specimen, loading=loading, solver=solver, name='Ø "7"')
    assert cm.load_case(cm.save_case(case, tmp_path_factory.mktemp("saved") / "case.toml")) == case


def test_a_saved_case_still_finds_its_mesh(load, tmp_path):
    case = load(PART + '[[boundary]]\nname = "a"\ntraction = { y = "5 kPa" }\nhistory = [[0, 0], [2, 1]]')
    again = cm.load_case(cm.save_case(case, tmp_path / "elsewhere" / "copy.toml")).specimen
    assert again.mesh.resolve() == case.specimen.mesh.resolve()
    assert again.boundaries == (cm.Boundary(name="a", traction={"y": 0.005}, history=[[0, 0], [2, 1]]),)


def test_a_material_alone_is_no_case():
    with pytest.raises(cm.InputError, match="needs a specimen"):
        cm.simulate("paper")
