"""Names for the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# Points in a plane as x + iy, shape (n,). A rigid motion is then one product and one sum.
Curve = NDArray[np.complex128]
