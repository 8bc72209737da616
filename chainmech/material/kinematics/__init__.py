"""From the derivatives of the energy to stress and tangent, for each kind of deformation."""
