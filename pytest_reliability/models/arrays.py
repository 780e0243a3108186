"""The types of numbers that the mathematics works on."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
#: A float, or an array of them that broadcasts against the other arguments.
Real: TypeAlias = Any
