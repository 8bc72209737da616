"""Abaqus's rules of syntax, and its operations on sets and surfaces."""

import re
from pathlib import Path
from random import Random

import numpy as np
import pytest

import chainmech as cm
from chainmech.mesh.files import read_mesh_file

CONTROL = (Path(__file__).with_name("faults") / "control.inp").read_text()
# Nodes 1 to 35 in rows of five, 2 mm apart, and elements 1 to 24 in rows of four.
GRID = CONTROL[: CONTROL.index("*Nset")]
SIDES = """*Elset, elset=all, generate
1, 24
*Surface, name=rim
all,
*Surface, name=low
1, S1
2, S1
*Surface, name=next
2, S1
3, S1
*Surface, name=far
3, S1
"""


def numbers(file, name):
    x, y = file.mesh.points[file.nodes(name)].T
    return sorted((1 + x / 2 + 5 * y / 2).round().astype(int).tolist())


def respelt(text, random):
    """The same file after changes that Abaqus's rules say are none."""

    def short(word):
        word = word[: random.randint(4, max(4, len(word)))]
        return "".join(random.choice([c.upper(), c.lower(), c + " "]) for c in word)

    lines = []
    for line in text.splitlines():
        first, *rest = line.split(", ")
        if line.startswith("*"):
            card = first
            first = "*" + short(first[1:])
            rest = [short(name) + is_ + value for name, is_, value in (word.partition("=") for word in rest)]
            random.shuffle(rest)
        elif card == "*Node":
            forms = ["{}.", "{}.D0", "{}0.e-1", "+{}", "{}00.-2"]
            rest = [random.choice(forms).format(word) if word != "0" else "" for word in rest]
        breaks = [",\n", ",\n** comment\n"] if line.startswith("*") or card == "*Element" else []
        lines.append(first + "".join(random.choice([",", " ,\t", *breaks]) + word for word in rest))
        lines.append(random.choice(["", "** *Node", "***"]))
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(25))
def test_spelling_changes_nothing(read, seed):
    plain, other = read(CONTROL + SIDES), read(respelt(CONTROL + SIDES, Random(seed)))
    assert other.digest([]) == plain.digest([]) and other.notes == ()
    assert numbers(other, "top") == [31, 32, 33, 34, 35]


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        ("*Nset, nset=a,\n1, 2,\n3", [1, 2, 3]),
        ("*Nset, nset=a,\ng\n1, 9, 4\n30, 999999999, 5", [1, 5, 9, 30, 35]),
        ("*Nset, nset=a, generate\n1, 3, ,", [1, 2, 3]),
        ("*Nset, nset=a\n1\n*Nset, nset=A\n2, a", [1, 2]),
        ("*Nset, nset=b\n1\n*Nset, nset=a\nb\n*Nset, nset=b\n2", [1]),
        ('*Nset, nset=b c\n1\n*Nset, nset="b c"\n2\n*Nset, nset=a\nBC', [1]),
        ('*Nset, nset=b c\n1\n*Nset, nset="b c"\n2\n*Nset, nset=a\n"B C"', [2]),
        ("*Elset, els=e\n1\n*Elset, els=f\ne, 2\n*Nset, nset=a, els=f", [1, 2, 3, 6, 7, 8]),
        (
            "*Element, type=T2D2, elset=e\n31, 1, 2\n*Nset, nset=a, elset=e\n"
            "*Element, type=T2D2, elset=e\n32, 4, 5",
            [1, 2],
        ),
        ("*Element, type=B22, elset=a\n31, 1,\n2, 3\n32, 3, 4, 5", [1, 2, 3, 4, 5]),
        ("*Nset, nset=n\n7, 8\n*Surface, name=a, type=N\nn, 0.5\n9", [7, 8, 9]),
        ("*Surface, name=a, combine=union\nlow, far", [1, 2, 3, 4]),
        ("*Surface, name=a, comb=int\nlow, next", [2, 3]),
        ("*Surface, name=a, combine=difference\nlow, next", [1, 2]),
        (
            "*Surface, name=b, comb=int\nlow, far\n*Surface, name=c\n4, S2\n*Surface, name=a, comb=u\nb, c",
            [5, 10],
        ),
        ("*Surface, name=a, crop\nrim\n7, 11, 0, 9, 13, 0", [30, 34, 35]),
        ("*Surface, name=n, type=node\n1\n2\n*Surface, name=a, crop\nn\n1, -1, -1, 3, 1, 1", [2]),
        ("*Surface, name=every\n,\n*Surface, name=a, comb=int\nevery, low", [1, 2, 3]),
    ],
)
def test_sets_and_surfaces(read, cards, expected):
    assert numbers(read(GRID + SIDES + cards), "a") == expected


def test_keywords_that_only_look_like_those_of_the_mesh_are_passed_over(read):
    cards = "*Surface In, name=a\n1.\n*Step\n* Static\n1., 1.\n*Node Print\nU\n*El File\nS\n*End Step"
    assert read(CONTROL + cards).notes == ()


def test_a_shells_surface_is_its_face_and_not_its_rim(read):
    file = read(GRID.replace("CPS4R", "S4R") + SIDES + "*Surface, name=a\nall, EDGE\n*Surface, name=b\n1, E4")
    assert (file.nodes("rim").sum(), file.nodes("a").sum(), numbers(file, "b")) == (35, 20, [1, 6])


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("*Surface, name=all\n1, S5", "names the face S5 of CPS4R elements. Write one of S1, S2, S3, S4"),
        ("*Surface, name=all, type=segments\nSTART, 0, 0", "TYPE=SEGMENTS, which has no nodes"),
        ("*Surface, name=all, combine=difference\nlow", "must list two surfaces"),
        ("*Surface, name=all, combine=union\nlow, lost", "the surface 'lost'"),
        ("*Surface, name=n, type=node\n1\n*Surface, name=all, combine=union\nlow, n", "of one type"),
        ("*Surface, name=all, crop\nrim\n0, 0, 0, 1, 1, 1\n1, 1, 0, 0, 1, 0", "turned box"),
    ],
)
def test_a_faulty_surface_is_refused_where_it_is_used(read, cards, message):
    file = read(GRID + SIDES + cards)
    assert numbers(file, "low") == [1, 2, 3]
    with pytest.raises(cm.InputError, match=rf"'all' cannot be used. \*SURFACE at line \d+ .*{message}"):
        file.nodes("all")  # and not the element set of that name


TRIANGLE = "1, 1, 0, 0\n2, 2, 0, 0\n3, 2, 90, 0\n*Element, type=CPS3\n1, 1, 2, 3\n"


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("*System\n5, , 0\n*Node", [(6, 0), (7, 0), (7, 90)]),
        ("*System\n5, 0, 0, 5, 3, 7\n*Node", [(5, 1), (5, 2), (-85, 2)]),
        ("*System\n0, 0, 0, 0, 1, 0\n3, 4, 0\n*Node", [(0, 1), (0, 2), (90, 2)]),
        ("*System\n5, 0, 0\n*System\n*Node", [(1, 0), (2, 0), (2, 90)]),
        ("*System\n0, 5, 0\n*Node, system=C", [(1, 5), (2, 5), (0, 7)]),
    ],
)
def test_coordinate_systems(read, start, expected):
    assert read(f"{start}\n{TRIANGLE}").mesh.points == pytest.approx(np.array(expected))


def test_an_instance_with_empty_fields_and_a_system_that_ends_with_its_part(read):
    file = read(
        f'*Part, name=P\n*System\n9, 9, 0\n*End Part\n*Assembly, name=All\n*Inst, name="I 1", part=p\n'
        f', 5\n, , , , , 1, 180\n*Node\n{TRIANGLE}*End Inst\n*End Ass\n*Nset, nset=a\nAll."I 1".3'
    )
    assert file.mesh.points[file.nodes("a")] == pytest.approx(np.array([[-2, -95]]))


def test_included_paths_start_at_the_jobs_folder(tmp_path):
    nodes, elements = GRID.removeprefix("*Node\n").split("*Element, type=CPS4R\n")
    files = {
        "job.inp": "*Inc, inp=parts/strip.inp\n*Nset, nset=a\n*Include, input=ids\n*Include, input=empty",
        "parts/strip.inp": "*Node, input=parts\\nodes\n*Element, type=CPS4,\ninput=beside\n*Nset, nset=b\n"
        "*Include, input=ids",
        "parts/nodes": nodes,
        "parts/beside": elements,
        "parts/ids": "9",
        "ids": "1, 2",
        "empty": "",
    }
    (tmp_path / "parts").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    file = read_mesh_file(tmp_path / "job.inp")
    assert (len(file.mesh.cells), numbers(file, "a"), numbers(file, "b")) == (24, [1, 2], [1, 2])
    (tmp_path / "ids").write_text("*Include, input=parts/../parts/strip.inp")
    with pytest.raises(cm.InputError, match=r"line 1 of ids makes strip\.inp include itself"):
        read_mesh_file(tmp_path / "job.inp")


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        *(
            (f"*{word}", "not supported.*Abaqus/CAE")
            for word in ("ngen", "nfil", "ncopy", "nmap", "elgen", "import")
        ),
        ("*Elcopy, old set=all, new set=b, element shift=100, shift nodes=100", "not supported"),
        ("*Node, system=S\n99, 1, 0, 0", "only R and C"),
        ("*Parameter\nw = 2\n*Node\n99, <w>, 0", "uses <w>"),
        ("*Elemnt, type=CPS3\n99, 1, 2, 3", r"Write \*ELEMENT"),
        ("*Nest, nset=a\n1", r"Write \*NSET"),
        ("*Surfce, name=a\n1, S1", r"Write \*SURFACE"),
        ("*Sytem\n1, 0, 0", r"Write \*SYSTEM"),
        ("* the rest\n25, 1, 2, 3, 4", r"breaks off the lines of \*ELEMENT.*two stars"),
        ("*El, type=CPS3\n99, 1, 2, 3", "could mean ELEMENT or ELSET"),
        ("*Nset, nset=a, genrate\n1, 5", "no parameter 'GENRATE'"),
        ("*Nset, nset=a, in\n1", "could mean INSTANCE or INTERNAL"),
        ("*Node\n99, 1_0, 0", "where a number belongs"),
        ("*\n25, 1, 2, 3, 4", "is no keyword"),
        ("*Element, type=CPS3\n91, 1, 2, 7, 6\n92, 2, 3", "must list 3 nodes for each CPS3, but has '91, 1"),
        ("*System\n0, 0, 0, 1, 0, 0\n2, 0, 0", "one off that axis"),
    ],
)
def test_what_would_change_the_mesh_is_refused(read, cards, message):
    with pytest.raises(cm.InputError, match=rf"part\.inp: .*line \d+.*{message}"):
        read(GRID + cards)


@pytest.mark.parametrize(("word", "thickness"), [(".5", 0.5), ("5e-1", 0.5), ("2.5D0,", 2.5), (",", None)])
def test_a_thickness_in_any_form(read, word, thickness):
    file = read(f"{GRID}{SIDES}*Solid Sec, els=all, mat=a\n{word}")
    assert (file.thickness, file.notes) == (thickness, ())


def test_a_cords_section_is_not_the_sheets(read):
    cord = "*Element, type=T2D2, elset=Line1\n99, 1, 2\n"
    assert read(GRID + cord).notes == ()  # so Gmsh marks a boundary
    file = read(
        f"{GRID}{SIDES}{cord}*Solid Section, elset=all, mat=a\n2\n*Solid Section, elset=Line1, mat=b\n7"
    )
    assert file.thickness == 2 and len(file.notes) == 1 and "T2D2" in file.notes[0]


@pytest.mark.parametrize(
    ("cards", "note"),
    [
        *(
            (f"*{word}", f"*{word.upper()} is not applied")
            for word in ("Tie", "MPC", "Coupling", "Imperfection", "Foundation")
        ),
        ("*Element, type=M3D4\n99, 2, 7, 6, 1", "same corners as another are left out (1 in all)"),
        ("*Equa\n*Rigid\n*Embed\n*Contact P", "*CONTACT PAIR, *EMBEDDED ELEMENT, *EQUATION, *RIGID BODY are"),
        ("*Solid Section, elset=all, mat=a\n*Solid Section, elset=all, mat=B", "several materials (a, B)"),
        ("*Solid Section, elset=all\n,\n*Solid Section, elset=all\n2", "differ in thickness (1, 2)"),
        ("*Shell Section, elset=all, nodal thickness\n1", "not one plain number"),
        ("*Parameter\nt = 2\n*Solid Section, elset=all\n<t>", "not one plain number"),
        ("*Shell Section, elset=all, composite\n1, 3, a", "layers of its *SHELL SECTION"),
        (
            "*Node\n99, 1, -1\n*Element, type=CPE3\n99, 2, 1, 99",
            "CPE3, CPS4R elements differ in their kinematics",
        ),
        (
            "*Element, type=MASS\n99, 1\n*Element, type=COH2D4\n98, 1, 2, 2, 1",
            "COH2D4, MASS elements are left",
        ),
    ],
)
def test_what_is_left_out_is_named(read, cards, note):
    assert note in " ".join(read(GRID + SIDES + cards).notes)


def test_a_skin_and_a_spare_part_are_named(read, tmp_path):
    seeds = Path(__file__).parents[1] / "fuzz" / "seeds"
    for name in ("corners.inp", "part.inp"):
        (tmp_path / name).write_bytes((seeds / "beside" / name).read_bytes())
    file = read((seeds / "abaqus" / "bricks.inp").read_text(), "job.inp")
    assert re.search(r"CONN3D2, S4R elements are left out.*\*TIE.*no instance.*Spare", " ".join(file.notes))
    assert sorted(file.mesh.points[file.nodes("lids"), 2].round(9)) == [1] * 4 + [2] * 4
