"""A traced function as a list of instructions, and the kernels that run any such list.

So a new model compiles nothing. Each instruction works on a row of points, and a complex step is carried as a tangent,
through those instructions alone that its direction reaches.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from regress.core.arrays import Array
from regress.core.kernel import kernel
from regress.derivatives.sites import free_sites
from regress.derivatives.tracer import (
    ADD,
    ARCTAN,
    CHOOSE,
    CONSTANT,
    DEFINED,
    DIVIDE,
    EXP,
    EXPM1,
    INPUT,
    LOG,
    LOG1P,
    MULTIPLY,
    PICK,
    SITES,
    SQRT,
    SUBTRACT,
    Node,
    ancestry,
)

LANES = 64  # points in a row
UNKNOWN = 1  # the register of the first input; that before it holds zero


class Tape(NamedTuple):
    code: Array  # a row for each instruction: its operation, and the registers of its result and three operands
    registers: Array  # what each holds at the start: zero, the inputs, the constants, and room for the results
    outputs: Array  # their registers
    settled: int  # how many instructions, at the head, do not depend on the first input

    @classmethod
    def of(cls, inputs: Sequence[Node], outputs: Sequence[Node]) -> Self:
        graph = inputs[0].graph
        place = {node.index: at for at, node in enumerate([graph.zero, *inputs])}
        registers, varying, head, tail = [0.0] * len(place), {UNKNOWN}, list[int](), list[int]()

        def emit(op: int, operands: Sequence[int], varies: bool) -> int:
            (tail if varies else head).extend((op, len(registers), *operands, 0, 0)[:5])
            if varies:
                varying.add(len(registers))
            registers.append(0.0)
            return len(registers) - 1

        outputs = [graph.node(output) for output in outputs]
        for node in ancestry(outputs, lambda node: node.operands[:1] if node.op == DEFINED else node.operands):
            if node.op < INPUT:
                operands = [place[operand.index] for operand in node.operands]
                varies = not varying.isdisjoint(operands)
                if node.op == SITES:  # its operands lie just before its results
                    first, *_ = [emit(ADD, (operand, 0), varies) for operand in operands]
                    operands = [first, *node.detail]
                place[node.index] = emit(node.op, operands, varies)
                if node.op == SITES:
                    registers += [0.0] * (node.detail[0] * (node.detail[0] + 1) - 1)
                    varying.update(range(place[node.index], len(registers)) if varies else ())
            elif node.op in (DEFINED, PICK):
                place[node.index] = place[node.operands[0].index] + (node.detail if node.op == PICK else 0)
            elif node.op == CONSTANT and node is not graph.zero:
                place[node.index] = len(registers)
                registers.append(node.detail)
        code, ends = np.array(head + tail, np.uint64).reshape(-1, 5), [place[output.index] for output in outputs]
        return cls(code, np.array(registers), np.array(ends, np.uint64), len(head) // 5)

    def run(self, state: Array, fixed: Array, implicit: bool = False, stepped: bool = True) -> Array:
        """The outputs as (output, direction, point), from the inputs: `state` likewise, then `fixed` with one point.

        With `implicit`, the first input is a root of the first output, and its step is that which keeps it so.
        """
        directions = max(state.shape[1], fixed.shape[1]) if stepped else 1
        dtype = complex if stepped and (state.dtype.kind == "c" or fixed.dtype.kind == "c") else float
        result = np.empty((len(self.outputs), directions, state.shape[2]), dtype)
        _evaluate(self.code, self.registers, self.outputs, parts(state), parts(fixed), parts(result), implicit)
        return result


def parts(array: Array) -> Array:
    """A view with a last axis for the real part and, if there is one, the imaginary part."""
    return array[..., None].view(float)


@kernel
def rows_for(registers: Array, state: Array, fixed: Array) -> Array:
    """The registers, each as a row of points, with what is the same for all of them."""
    rows = np.empty((len(registers), min(LANES, state.shape[2])))
    for k in range(len(registers)):
        at = k - UNKNOWN - len(state)
        number = fixed[at, 0, 0, 0] if 0 <= at < len(fixed) else registers[k]
        for n in range(rows.shape[1]):
            rows[k, n] = number
    return rows


@kernel
def load(r: Array, state: Array, first: int) -> int:
    """Take in the points from `first` on, and count them."""
    lanes = min(LANES, state.shape[2] - first)
    for k in range(len(state)):
        for n in range(lanes):
            r[UNKNOWN + k, n] = state[k, 0, first + n, 0]
    return int(lanes)


@kernel
def sweep(code: Array, r: Array, lanes: int) -> None:
    for k in range(len(code)):
        op, y, a, b, c = code[k, 0], code[k, 1], code[k, 2], code[k, 3], code[k, 4]
        if op == MULTIPLY:
            for n in range(lanes):
                r[y, n] = r[a, n] * r[b, n]
        elif op == ADD:
            for n in range(lanes):
                r[y, n] = r[a, n] + r[b, n]
        elif op == SUBTRACT:
            for n in range(lanes):
                r[y, n] = r[a, n] - r[b, n]
        elif op == DIVIDE:
            for n in range(lanes):
                r[y, n] = r[a, n] / r[b, n]
        elif op == SQRT:
            for n in range(lanes):
                r[y, n] = math.sqrt(r[a, n])
        elif op == CHOOSE:
            for n in range(lanes):
                r[y, n] = r[b, n] if r[a, n] > 0 else r[c, n]
        elif op == SITES:
            _sites(r, code[k].astype(np.int64), lanes)
        else:
            for n in range(lanes):
                r[y, n] = r[y, n - 1] if n and r[a, n] == r[a, n - 1] else _transcendental(op, r[a, n])


@kernel
def _transcendental(op: int, x: float) -> float:
    """The points of an isotherm lie side by side, so many of these are saved."""
    if op == EXP:
        return math.exp(x)
    if op == LOG:
        return math.log(x)
    if op == ARCTAN:
        return math.atan(x)
    return math.expm1(x) if op == EXPM1 else math.log1p(x)


@kernel
def _sites(r: Array, instruction: Array, lanes: int) -> None:
    _, results, operands, donors, acceptors = instruction
    given, found = np.empty(results - operands), np.empty((donors + 3, donors))
    D, A, K = given[:donors], given[donors : donors + acceptors], given[donors + acceptors :].reshape(donors, acceptors)
    X, work = found[0], found[1:]
    for n in range(lanes):
        for k in range(len(given)):
            given[k] = r[operands + k, n]
        for i in range(donors):
            X[i] = 0.0
        free_sites(1.0, D, A, K, X, work)
        for row in range(donors + 1):
            for i in range(donors):
                r[results + row * donors + i, n] = found[row, i]


@kernel
def _tangents(code: Array, r: Array, d: Array, source: Array, lanes: int) -> None:
    """`source` is the row of `d` for each register: its own, or that of zeros if the step does not reach it."""
    for k in range(len(code)):
        op, y, a, b = code[k, 0], code[k, 1], code[k, 2], code[k, 3]
        if op == SITES:
            continue
        da, db, dc = source[a], source[b], source[code[k, 4]]
        source[y] = y if da | db | dc else da
        if not source[y]:
            continue
        if op == MULTIPLY and da and db:
            for n in range(lanes):
                d[y, n] = d[da, n] * r[b, n] + r[a, n] * d[db, n]
        elif op == MULTIPLY:
            for n in range(lanes):
                d[y, n] = d[da | db, n] * r[b if da else a, n]
        elif op == ADD:
            for n in range(lanes):
                d[y, n] = d[da, n] + d[db, n]
        elif op == SUBTRACT:
            for n in range(lanes):
                d[y, n] = d[da, n] - d[db, n]
        elif op == DIVIDE:
            for n in range(lanes):
                d[y, n] = (d[da, n] - r[y, n] * d[db, n]) / r[b, n]
        elif op == SQRT:
            for n in range(lanes):
                d[y, n] = d[da, n] / (2 * r[y, n])
        elif op == CHOOSE:
            for n in range(lanes):
                d[y, n] = d[db, n] if r[a, n] > 0 else d[dc, n]
        elif op == ARCTAN:
            for n in range(lanes):
                d[y, n] = d[da, n] / (1 + r[a, n] * r[a, n])
        elif op in (LOG, LOG1P):
            for n in range(lanes):
                d[y, n] = d[da, n] / (r[a, n] + (op == LOG1P))
        else:
            for n in range(lanes):
                d[y, n] = d[da, n] * (r[y, n] + (op == EXPM1))


@kernel
def _seed(d: Array, source: Array, steps: Array, register: int, direction: int, first: int, lanes: int) -> None:
    """From the imaginary parts of inputs, which may have one direction or one point for all."""
    along, stride = min(direction, steps.shape[1] - 1), int(steps.shape[2] > 1)
    for k in range(len(steps)):
        source[register + k] = 0
        for n in range(lanes if steps.shape[3] > 1 and (stride or steps[k, along, 0, 1] != 0) else 0):
            d[register + k, n] = step = steps[k, along, (first + n) * stride, 1]
            if step != 0:
                source[register + k] = register + k


@kernel
def _evaluate(
    code: Array, registers: Array, outputs: Array, state: Array, fixed: Array, result: Array, implicit: bool
) -> None:
    r, stepped = rows_for(registers, state, fixed), result.shape[3] > 1
    d, source = np.empty((len(r) if stepped else 1, r.shape[1])), np.zeros(len(r), np.uint64)
    along = np.zeros((len(outputs), r.shape[1]))  # how the outputs go with the first, as the first input changes
    for n in range(r.shape[1]):
        d[0, n] = 0.0
    for first in range(0, state.shape[2], LANES):
        lanes = load(r, state, first)
        sweep(code, r, lanes)
        if stepped and implicit:
            for k in range(len(state) + len(fixed)):
                source[UNKNOWN + k] = 0 if k else UNKNOWN
            for n in range(lanes):
                d[UNKNOWN, n] = r[UNKNOWN, n]
            _tangents(code, r, d, source, lanes)
            for k in range(len(outputs)):
                for n in range(lanes):
                    along[k, n] = d[source[outputs[k]], n] / d[source[outputs[0]], n]
        for direction in range(result.shape[1]):
            for k in range(len(outputs)):
                for n in range(lanes):
                    result[k, direction, first + n, 0] = r[outputs[k], n]
            if stepped:
                _seed(d, source, state, UNKNOWN, direction, first, lanes)
                _seed(d, source, fixed, UNKNOWN + len(state), direction, first, lanes)
                _tangents(code, r, d, source, lanes)
                gap = source[outputs[0]] if implicit else source[0]
                for k in range(len(outputs)):
                    for n in range(lanes):
                        result[k, direction, first + n, 1] = d[source[outputs[k]], n] - along[k, n] * d[gap, n]
