"""The derivatives of a traced function, which are traced numbers too, and so have derivatives of their own."""

from collections.abc import Callable, Sequence
from typing import Any

from regress.derivatives import tracer
from regress.derivatives.tracer import CHOOSE, DEFINED, Node, ancestry, if_positive

# What a node passes back to each operand, from its own share g of the derivative. The order of the products keeps them
# from overflow in a gas of any thinness.
_RULES: dict[int, Sequence[Callable[..., Any]]] = {
    tracer.ADD: (lambda g, y, a, b: g, lambda g, y, a, b: g),
    tracer.SUBTRACT: (lambda g, y, a, b: g, lambda g, y, a, b: -g),
    tracer.MULTIPLY: (lambda g, y, a, b: g * b, lambda g, y, a, b: g * a),
    tracer.DIVIDE: (lambda g, y, a, b: g / b, lambda g, y, a, b: -(g / b * y)),
    tracer.SQRT: (lambda g, y, a: g / (2 * y),),
    tracer.EXP: (lambda g, y, a: g * y,),
    tracer.EXPM1: (lambda g, y, a: g * (y + 1),),
    tracer.LOG: (lambda g, y, a: g / a,),
    tracer.LOG1P: (lambda g, y, a: g / (1 + a),),
    tracer.ARCTAN: (lambda g, y, a: g / (1 + a * a),),
    CHOOSE: (
        lambda g, y, test, a, b: 0,
        lambda g, y, test, a, b: if_positive(test, g, 0),
        lambda g, y, test, a, b: if_positive(test, 0, g),
    ),
}


def gradient(output: Node, variables: Sequence[Node]) -> list[Any]:
    """The slope in each variable while the others are held, even if it was calculated from them."""
    zero, held = output.graph.zero, {variable.index for variable in variables}
    nodes, varying = ancestry([output], lambda node: () if node.index in held else _arguments(node)), set(held)
    for node in nodes:
        for argument in _arguments(node):
            if argument.index in varying:
                varying.add(node.index)
                break
    shares = {output.index: output.graph.one}
    for node in reversed(nodes):
        if node.index in shares and node.index not in held:
            for place, argument in enumerate(_arguments(node)):
                if argument.index in varying:
                    shares[argument.index] = _sum(
                        shares.get(argument.index, zero), _back(shares[node.index], node, place)
                    )
    return [shares.get(variable.index, zero) for variable in variables]


def _arguments(node: Node) -> Sequence[Node]:
    return node.operands[1:] if node.op == DEFINED else node.operands


def _back(share: Node, node: Node, place: int) -> Any:
    """A branch that is not taken may be NaN, so the choice stays outside of every product."""
    if share.op == CHOOSE:
        test, *branches = share.operands
        return if_positive(test, *(one if one is one.graph.zero else _back(one, node, place) for one in branches))
    if node.op == DEFINED:
        return share * node.detail()[place]
    return node.graph.node(_RULES[node.op][place](share, node, *node.operands))


def _sum(a: Node, b: Node) -> Any:
    if a.op == b.op == CHOOSE and a.operands[0] is b.operands[0]:
        return if_positive(a.operands[0], *map(_sum, a.operands[1:], b.operands[1:]))
    return a + b
