"""Array types shared by the annotations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.signedinteger[Any]]
ComplexArray = NDArray[np.complexfloating[Any, Any]]
