"""Small connected-subgraph instances of every kind that the family's core must handle."""

from hypothesis import strategies as st

import treelp as tl
from tests import strategies

FLOATS = st.sampled_from([0.1 + 0.2, 0.3, 0.7 + 0.1, 0.8, 1 / 3, 2 / 3, 1e-9 / 7, 0])
HUGE = st.integers(0, 4) | st.integers(0, 4) | st.sampled_from([10**18 + 1, 10**40])


@st.composite
def connected_subgraphs(draw, sizes=True, graphs=None):
    """Steiner trees, prizes and node weights; on whole numbers, 17-digit floats, or beside huge values."""
    number = draw(st.sampled_from([st.integers(0, 3), strategies.nonnegative, FLOATS, HUGE]))
    signed = number | number.map(lambda value: -value)
    lengths = draw(st.sampled_from([number, number, number, st.just(0), signed]))
    graph = draw(graphs(lengths) if graphs else strategies.graphs(7, 10, lengths) | _cyclic(lengths))
    weights = draw(st.sampled_from([st.just(0), number, signed, signed]))
    fewest = draw(st.integers(1, graph.node_count)) if sizes and draw(st.booleans()) else 1
    return tl.ConnectedSubgraph(
        graph,
        weight=draw(strategies.lists_of(weights, graph.node_count)),
        terminals=draw(strategies.some_nodes(graph, 4)),
        min_nodes=fewest,
        max_nodes=draw(st.none() | st.integers(fewest, fewest + 2)) if sizes else None,
    )


@st.composite
def _cyclic(draw, lengths):
    tree = draw(strategies.trees(7, lengths, least=3))
    node = st.sampled_from(list(tree.nodes))
    more = draw(st.lists(st.tuples(node, node, lengths), min_size=1, max_size=4))
    return tl.Graph.of([*tree.edge_rows(), *more])
