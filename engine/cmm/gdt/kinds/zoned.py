"""What the kinds share that fit a feature to a zone."""

import numpy as np

from engine.arrays import Floats
from engine.cmm.gdt.characteristics import Evaluator
from engine.cmm.gdt.definition import Definition
from engine.errors import InputError


class Zoned(Definition):
    """The last of its `values` is what a bonus or a datum's clearance allows it."""

    is_zone = is_fitted = takes_shift = True

    def error(self, on: Evaluator, measured: Floats, true: Floats) -> Floats:
        """With any allowance that was wrongly granted."""
        difference = measured - true
        return self.reading(on, difference) - difference[:, -1]

    def check_zone(self, on: Evaluator) -> None:
        assert on.requirement
        left, count = on.requirement.left, len(on.zone_axes)
        is_alone = len(on.requirement.members) == 1
        if left is not None and is_alone and on.requirement.free.size and np.trace(left) < 0.5:
            raise InputError(
                f"{on.spec.datums or 'having no datum'} leaves it free to shift or rotate, so that "
                "nothing is measured: give the frame another datum"
            )
        wanted = {"planes": 1, "cylinder": 2}.get(on.spec.zone, count)
        if wanted < count and "zone" in self.fields:
            # It may have no direction if its datums leave it free in every other.
            if left is not None and is_alone:
                blocks = left.reshape(len(left) // count, count, -1, count)
                count = int(np.linalg.matrix_rank(np.einsum("iaib->ab", blocks), 1e-3))
            if wanted < count:
                raise InputError("the direction of its zone is not stated")
