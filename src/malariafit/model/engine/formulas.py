"""A chain of formulas as one kernel. On a small batch, NumPy would spend its time between the operations."""

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from malariafit.arrays import Array
from malariafit.model.engine.lanes import WIDTH, Kernel, from_blocks, to_blocks
from malariafit.model.engine.system import Program

Layer = Mapping[sp.Symbol, sp.Expr]  # formulas in what is given, and in the results of earlier layers


class Formulas:
    def __init__(self, given: Sequence[sp.Symbol], layers: Sequence[Layer]) -> None:
        self._inputs, self.results = len(given), [name for layer in layers for name in layer]
        kernel = Kernel(arrays=2, integers=1)
        inputs, outputs = kernel.arrays
        with kernel.count_to(kernel.integers[0]) as block:
            known = dict(zip(given, inputs.part(block, len(given)).read(len(given)), strict=True))
            for layer in layers:
                known |= zip(layer, Program(list(layer.values())).emit(kernel, known), strict=True)
            outputs.part(block, len(self.results)).write([known[name] for name in self.results])
        self._kernel = kernel.compile()

    def __call__(self, given: Array) -> Array:
        """Evaluate the formulas: (batch, given) to (batch, result)."""
        if given.shape[1:] != (self._inputs,):
            raise ValueError(f"expected {self._inputs} columns, not the shape {given.shape}")
        blocks = to_blocks(given)
        found = np.empty((len(blocks), len(self.results), WIDTH))
        self._kernel([blocks, found], [len(blocks)])
        return from_blocks(found, len(given))
