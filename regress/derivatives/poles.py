"""Where a traced function ends: the greatest value of a variable at which it divides by zero, or takes its log."""

from collections.abc import Iterator
from functools import reduce

from regress.derivatives.tracer import ADD, DIVIDE, LOG, LOG1P, MULTIPLY, SQRT, SUBTRACT, Node, ancestry, if_positive

Powers = dict[int, Node]  # a sum of powers of the variable, by their factors


def last_pole(function: Node, variable: Node) -> Node | None:
    """Only factors that are linear in the variable, or in its reciprocal, are seen: V − b and 1 − η, for example."""
    one, sums, poles = function.graph.one, dict[int, Powers | None](), dict[int, Node]()

    def zeros(node: Node) -> Iterator[Node]:
        if len(terms := sums[node.index] or {}) == 2 and max(terms) - min(terms) == 1:
            yield -terms[min(terms)] / terms[max(terms)]
        elif node.op in (MULTIPLY, DIVIDE, SQRT):
            yield from (zero for factor in node.operands for zero in zeros(factor))

    for node in ancestry([function], lambda node: node.operands):
        sums[node.index] = {1: one} if node is variable else _powers(node, [sums[a.index] for a in node.operands])
        if node.op == LOG1P:
            sums[(argument := 1 + node.operands[0]).index] = _combined(ADD, {0: one}, sums[node.operands[0].index])
            poles |= {pole.index: pole for pole in zeros(argument)}
        elif node.op in (LOG, DIVIDE):
            poles |= {pole.index: pole for pole in zeros(node.operands[-1])}
    return reduce(lambda a, b: if_positive(a - b, a, b), poles.values()) if poles else None


def _powers(node: Node, operands: list[Powers | None]) -> Powers | None:
    if all(terms is not None and terms.keys() <= {0} for terms in operands):
        return {0: node}
    return _combined(node.op, *operands) if node.op in (ADD, SUBTRACT, MULTIPLY, DIVIDE) else None


def _combined(op: int, a: Powers | None, b: Powers | None) -> Powers | None:
    if a is None or b is None:
        return None
    if op in (ADD, SUBTRACT):
        return {k: a.get(k, 0) + (1 if op == ADD else -1) * b.get(k, 0) for k in a.keys() | b.keys()}  # type: ignore
    if op == MULTIPLY and len(a) == 1:
        a, b = b, a
    if len(b) > 1:
        return None
    ((power, factor),) = b.items()
    if op == MULTIPLY:
        return {k + power: term * factor for k, term in a.items()}
    return {k - power: term / factor for k, term in a.items()}
