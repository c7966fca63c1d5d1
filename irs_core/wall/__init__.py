r"""The surface as a physical wall, for a scenario with ``model = "wall"``. Chapter 13 derives it.

The wall has the normal :math:`n`, :math:`M_r` elements along its horizontal axis and :math:`M_c` up
the other, at the pitch :math:`s`. With :math:`r_1`, :math:`r_2` an element's distances to the UAV
and the user, and :math:`\theta_1`, :math:`\theta_2` those rays' angles from :math:`n`, its echo is

.. math:: a \sqrt{\beta_0 \frac{\kappa}{\kappa + 1}}\; \frac{s^2}{\lambda}\;
    \frac{\sqrt{\cos\theta_1 \cos\theta_2}}{r_1\, r_2^{\alpha/2}} .

Near field, squint and the carrier's phase all follow from adding these up. It leaves out coupling
between elements, amplitude that depends on phase, polarisation, and the building itself.
"""

from .elements import element_phases, gain, paths, scattered_gain
from .far_field import focused_gain, stand_in
from .geometry import Paths, axes, offsets_hz

__all__ = [
    "Paths", "axes", "element_phases", "focused_gain", "gain", "offsets_hz", "paths",
    "scattered_gain", "stand_in",
]  # fmt: skip
