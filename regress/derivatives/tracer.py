"""Numbers that record what is done with them, so that a function which is run on them once becomes a graph.

NumPy arrays of them work as usual, with `@`, `sum`, `np.outer`, `np.exp`, `np.log` and `np.sqrt`. The same operation on
the same operands is one node, however often it is written.
"""

from collections.abc import Callable, Sequence
from numbers import Real
from operator import add, mul, sub, truediv
from typing import Any, NoReturn

import numpy as np

ADD, SUBTRACT, MULTIPLY, DIVIDE, SQRT, EXP, EXPM1, LOG, LOG1P, ARCTAN, CHOOSE, SITES = range(12)
INPUT, CONSTANT, DEFINED, PICK = range(12, 16)  # these need no instruction

_FOLDED = {ADD: add, SUBTRACT: sub, MULTIPLY: mul, DIVIDE: truediv}
_NO_VALUE = (
    "a model is run once for all states, so its numbers have no value yet. Write np.log for math.log, sums for arrays "
    "of floats that are filled in a loop, and if_positive(T - Tc, a, b) for `a if T > Tc else b`."
)


class Graph:
    def __init__(self) -> None:
        self.size = 0
        self._known: dict[Any, Node] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def variable(self) -> "Node":
        return Node(self, INPUT)

    def constant(self, number: float) -> "Node":
        if (node := self._known.get(number)) is None:
            node = self._known[number] = Node(self, CONSTANT, detail=float(number))
        return node

    def node(self, entry: Any) -> "Node":
        return entry if type(entry) is Node else self.constant(entry)

    def operation(self, op: int, *operands: "Node") -> "Node":
        if (node := self._known.get(key := (op, *[one.index for one in operands]))) is None:
            node = self._known[key] = Node(self, op, operands)
        return node

    def arithmetic(self, op: int, a: "Node", b: "Node") -> "Node":
        if a.op == CONSTANT or b.op == CONSTANT:
            if a.op == b.op and b is not self.zero:
                return self.constant(_FOLDED[op](a.detail, b.detail))
            if b is (self.zero if op <= SUBTRACT else self.one) or (a is self.zero and op >= MULTIPLY):
                return a
            if (op == ADD and a is self.zero) or (op == MULTIPLY and (a is self.one or b is self.zero)):
                return b
        if op <= SUBTRACT and b.op == SUBTRACT and b.operands[0] is self.zero:
            return self.arithmetic(SUBTRACT - op, a, b.operands[1])
        if op == SUBTRACT and a.op == ADD and (a.operands[0] is b or a.operands[1] is b):
            return a.operands[a.operands[0] is b]  # so V − b is the free volume to all its digits, however small
        if op in (ADD, MULTIPLY) and a.index > b.index:
            a, b = b, a
        if (node := self._known.get(key := (op, a.index, b.index))) is None:
            node = self._known[key] = Node(self, op, (a, b))
        return node


def _operator(op: int, reflected: bool = False) -> Callable[["Node", Any], Any]:
    def apply(self: "Node", other: Any) -> Any:
        if type(other) is not Node:
            if not isinstance(other, float | int | Real):
                return NotImplemented
            other = self.graph.constant(other)  # type: ignore[arg-type]
        return self.graph.arithmetic(op, other, self) if reflected else self.graph.arithmetic(op, self, other)

    return apply


def _function(op: int) -> Callable[["Node"], "Node"]:
    return lambda self: self.graph.operation(op, self)


def _refuse(*_: object) -> NoReturn:
    raise TypeError(_NO_VALUE)


class Node:
    """`detail` is a constant's number, the place of a pick, or what gives the slopes of a defined node."""

    __slots__ = ("detail", "graph", "index", "op", "operands")

    def __init__(self, graph: Graph, op: int, operands: tuple["Node", ...] = (), detail: Any = None) -> None:
        self.graph, self.op, self.operands, self.detail, self.index = graph, op, operands, detail, graph.size
        graph.size += 1

    __add__, __sub__, __mul__, __truediv__ = (_operator(op) for op in (ADD, SUBTRACT, MULTIPLY, DIVIDE))
    __radd__, __rsub__, __rmul__, __rtruediv__ = (_operator(op, True) for op in (ADD, SUBTRACT, MULTIPLY, DIVIDE))
    sqrt, exp, expm1, log, log1p, arctan = map(_function, (SQRT, EXP, EXPM1, LOG, LOG1P, ARCTAN))
    __bool__ = __float__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse

    def __neg__(self) -> Any:
        return 0 - self

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return if_positive(self, self, -self)

    def __pow__(self, power: Any) -> Any:
        if isinstance(power, np.ndarray):
            return NotImplemented
        if type(power) is Node or 2 * power % 1:
            return (power * self.log()).exp()
        if power < 0:
            return 1 / self**-power
        if power % 1:
            return self ** (power - 0.5) * self.sqrt()
        if power == 0:
            return self.graph.one
        return self ** (power - 1) * self if power % 2 else (half := self ** (power // 2)) * half

    def __rpow__(self, base: Any) -> Any:
        return NotImplemented if isinstance(base, np.ndarray) else (self * np.log(base)).exp()

    def cbrt(self) -> Any:
        return if_positive(self, 1, -1) * abs(self) ** (1 / 3)

    def log10(self) -> Any:
        return self.log() / np.log(10)

    def sinh(self) -> Any:
        return (self.expm1() - (-self).expm1()) / 2

    def cosh(self) -> Any:
        return (self.exp() + (-self).exp()) / 2

    def arctanh(self) -> Any:
        return (self.log1p() - (-self).log1p()) / 2

    def tanh(self) -> Any:
        return 1 - 2 / ((2 * self).exp() + 1)


def if_positive(test: Any, then: Any, otherwise: Any) -> Any:
    """`then` where `test` > 0, and elsewhere `otherwise`: the `if` of a model. Each may be an array."""
    return np.frompyfunc(_choose, 3, 1)(test, then, otherwise)


def _choose(test: Any, then: Any, otherwise: Any) -> Any:
    if type(test) is not Node:
        return then if test > 0 else otherwise
    return test.graph.operation(CHOOSE, *map(test.graph.node, (test, then, otherwise)))


def defined(value: Node, arguments: Sequence[Node], slopes: Callable[[], Any]) -> Node:
    """A function of the arguments whose slopes in them are given, and not those of the way to its value."""
    return Node(value.graph, DEFINED, (value, *arguments), slopes)


def ancestry(outputs: Sequence[Node], operands: Callable[[Node], Sequence[Node]]) -> list[Node]:
    """The outputs and all that they need, each after its operands."""
    found, waiting = {}, list(outputs)
    while waiting:
        if (node := waiting.pop()).index not in found:
            found[node.index] = node
            waiting += operands(node)
    return [found[index] for index in sorted(found)]
