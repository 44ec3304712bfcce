"""Type aliases. They do not import NumPy, which the command line's help does without."""

import os
from typing import TYPE_CHECKING, Any, TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Array: TypeAlias = NDArray[Any]
    Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
else:

    class Array:
        """A NumPy array."""

    class Seed:
        """A whole number, a NumPy generator or seed sequence, or None."""
