"""The built-in materials."""

from chainmech.material.material import Material


def _published(
    name: str,
    modulus: float,
    segments: float,
    *,
    bond: float,
    scission: float,
    bulk: float,
    length: float,
    kinetic: float,
) -> Material:
    """From N n E_b and N n ε_b^f in MPa, after Lee, Lee, Yun, Kim, Lee, Chester and Cho, arXiv:2403.19997."""
    return Material(
        name=name,
        network_modulus=modulus,
        segments=segments,
        bond_stiffness=bond / (modulus * segments),
        bond_energy=scission / (modulus * segments),
        volumetric_energy="quadratic",
        bulk_modulus=bulk,
        length_scale=length,
        kinetic_modulus=kinetic,
    )


BUILT_IN = {
    # Table 1 of Talamini, Mao and Anand, with NkT = 1 MPa, ℓ = 1 mm and a stretch rate of 1/s.
    "paper": Material(
        name="paper",
        network_modulus=1,
        segments=3,
        bond_stiffness=1000,
        bond_energy=100,
        bulk_modulus=5000,
        length_scale=1,
        kinetic_modulus=0.045,
    ),
    "pdms": _published("pdms", 0.38, 1.8, bond=30, scission=1.4, bulk=38, length=0.08, kinetic=0.001),
    "tangoplus": _published("tangoplus", 0.24, 10, bond=10, scission=0.18, bulk=24, length=1.0, kinetic=0.5),
}
