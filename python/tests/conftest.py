import pytest

import kleene

GRAPH = """
vocabulary V {
    type Node
    type Weight isa int
    edge(source: Node, target: Node)
    path(source: Node, target: Node)
    weight(node: Node) : Weight
}
theory T : V {
    { !x y: path(x, y) <- edge(x, y) | ?z: edge(x, z) & path(z, y). }
    !x: ~edge(x, x).
}
"""


@pytest.fixture
def graph():
    return kleene.parse(GRAPH.replace("    weight(node: Node) : Weight\n", "").replace("    type Weight isa int\n", ""))


@pytest.fixture
def weighted():
    return kleene.parse(GRAPH)


@pytest.fixture
def colouring():
    return kleene.load("<examples/colouring>").problem()


@pytest.fixture
def figure():
    return kleene.load("<examples/figure2>")
