"""What stands between an edge's metal and a scan's points, beyond independent noise."""

from typing import NamedTuple

GAUSSIAN = 0.1874  # σ of the ISO 16610-21 filter as a share of its cut-off: √(ln 2 / 2) / π


class Acquisition(NamedTuple):
    """Lengths are in mm. The default is a raw scan."""

    cut_off: float = 0.0  # of a Gaussian filter that the points went through, noise and all
    resolution: float = (
        0.0  # the cut-off of an optical scanner's blur, which comes before its noise
    )
    waviness: float = 0.0  # σ of error that is correlated along the scan, as its flanks show
    wave_length: float = 0.0  # σ of the Gaussian that would make that error of white noise


RAW = Acquisition()
