"""The greatest point rainfalls ever observed, as the limit of what a gauge can truly report."""

import numpy as np

# minutes: mm. From the WMO and NOAA lists of world record point precipitation; where the lists differ,
# the larger value, so that nothing real is removed.
_RECORDS = {
    1: 38, 8: 126, 15: 198, 42: 305, 60: 401, 360: 840, 720: 1144, 1440: 1825, 4320: 3930, 5760: 4936,
    43830: 9300, 525960: 26461,
}  # fmt: skip


def world_record(duration: float) -> float:
    """The greatest depth in mm for a duration in minutes, interpolated between the records.

    >>> round(world_record(1440))
    1825
    """
    logarithms = np.log(list(_RECORDS.items())).T
    return float(np.exp(np.interp(np.log(duration), *logarithms)))
