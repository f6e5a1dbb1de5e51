"""Rain attenuation on Earth-space paths."""

import numpy as np

from rainmap.conventions import Array
from rainmap.propagation.paths import Paths

_TINY = 1e-30


def p618(path: Paths, r0p01: Array, probability: Array) -> Array:
    """Recommendation ITU-R P.618-14, section 2.2.1.1."""
    frequency, sine, cosine = path.frequency, path.sine, path.cosine
    slant = path.slant_length(path.rain_height)  # step 2
    ground = slant * cosine  # step 3
    gamma = path.specific(r0p01)  # step 5
    reduction = 1 / (1 + 0.78 * np.sqrt(ground * gamma / frequency) + 0.38 * np.expm1(-2 * ground))  # step 6
    # Step 7: the path leaves the rain through its side or its top, whichever comes first.
    length = np.minimum(slant * reduction, path.depth(path.rain_height) / np.maximum(sine, _TINY))
    chi = np.maximum(36 - np.abs(path.lat), 0)
    rising = -31 * np.expm1(-path.elevation_angle / (1 + chi)) * np.sqrt(length * gamma) / frequency**2
    a0p01 = gamma * length / (1 + np.sqrt(sine) * (rising - 0.45))  # steps 8 and 9
    # Step 10.
    beta = 0.005 * chi + (1.8 - 4.25 * sine) * ((path.elevation_angle < 25) & (chi > 0))
    exponent = (
        0.655
        + 0.033 * np.log(probability)
        - 0.045 * np.log(np.maximum(a0p01, _TINY))
        - beta * sine * np.maximum(1 - probability, 0)
    )
    return a0p01 * np.exp(-exponent * np.log(probability / 0.01))
