"""No export carries a cavitation strength, and each says so."""

from dataclasses import replace

import pytest

import chainmech as cm

PLAIN = cm.load_material("pdms")
VOIDING = replace(PLAIN, cavitation_strength=1.5)


@pytest.mark.parametrize("to", ["abaqus", "abaqus-umat", "calculix"])
def test_a_note_and_the_card_say_so(to):
    options = {} if to == "abaqus-umat" else {"model": "yeoh", "max_stretch": 1.5}
    plain, voiding = (cm.export_material(material, to, **options) for material in (PLAIN, VOIDING))
    (note,) = set(voiding.notes) - set(plain.notes)
    (line,) = set(voiding.files["material.inp"].splitlines()) - set(plain.files["material.inp"].splitlines())
    assert "does not carry cavitation_strength = 1.5 MPa" in note
    assert line.startswith("** Not carried")


def test_felupe_warns(package):
    package("felupe")
    with pytest.warns(UserWarning, match="does not carry cavitation_strength"):
        cm.to_felupe(VOIDING)
