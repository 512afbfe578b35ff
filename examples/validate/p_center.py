"""The search for the p-centre radius in section 1.2 of Kolen (1982), as printed and as it should be.

treelp validate p-center p_center.py:as_printed --variant anywhere
"""

from fractions import Fraction

import networkx as nx


def as_printed(instance):
    """The smallest radius that needs exactly p centres. There may be none."""
    return next((radius for radius, count in covering_numbers(instance) if count == instance.p), None)


def corrected(instance):
    return next(radius for radius, count in covering_numbers(instance) if count <= instance.p)


def covering_numbers(instance):
    """Each candidate radius, from the smallest, with the fewest centres that reach every node within it."""
    distance = dict(nx.all_pairs_dijkstra_path_length(instance.to_networkx(), weight="length"))
    deepest_first = sorted(distance, key=distance[0].get, reverse=True)
    for diameter in sorted({length for row in distance.values() for length in row.values()}):
        apart = []  # no two of these can share a centre, and on a tree no more centres are needed
        for node in deepest_first:
            if all(distance[node][other] > diameter for other in apart):
                apart.append(node)
        yield Fraction(diameter) / 2, len(apart)
