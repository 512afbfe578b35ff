"""Kolen (1982). Two more are among the worked examples."""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product
from math import inf

from tests.misprints import Rooted, distances


def plant_location(instance, misprint=None):
    """The dual ascent and the primal algorithm of section 2.4."""
    distance = distances(instance.to_networkx())
    order = (
        sorted(distance) if misprint == "numbering" else sorted(distance, key=distance[0].get, reverse=True)
    )
    balls = []
    for client in order:
        radii = sorted({0, *distance[client].values()})
        for radius, wider in zip(radii, [*radii[1:], None]):
            ball = [site for site in order if distance[client][site] <= radius]
            balls.append((sum(1 << order.index(site) for site in ball), order.index(client), ball, wider))
    dual, slack, settled = dict.fromkeys(order, 0), dict(enumerate(instance.cost)), set()
    for _, place, ball, wider in sorted(balls):
        if (client := order[place]) not in settled:
            room = min(slack[site] for site in ball)
            wanted = inf if wider is None else instance.weight[client] * wider - dual[client]
            dual[client] += min(room, wanted)
            slack |= {site: slack[site] - min(room, wanted) for site in ball}
            settled |= {client} if room < wanted else set()
    payers = {site: {c for c in order if dual[c] > instance.weight[c] * distance[c][site]} for site in order}
    tight, chosen = [site for site in order if not slack[site]], set()
    while tight:
        chosen.add(last := tight[-1] if misprint == "loop" else tight.pop())
        tight = [site for site in tight if not payers[site] & payers[last]]
    return {"facilities": sorted(chosen)}


def mutual_median(instance, misprint=None):
    """Section 3.2: a minimum cut at each tip says which facilities stay there."""
    tree, data = Rooted(instance.to_networkx()), instance.to_data()
    left = {row[0] for row in data["flows"]} | {name for row in data["links"] for name in row[:2]}
    pull = dict.fromkeys(product(left, tree.order), 0) | {
        (name, node): value for name, node, value in data["flows"]
    }
    link = {pair: value for one, other, value in data["links"] for pair in ((one, other), (other, one))}
    place, nodes = dict.fromkeys(left, 0), list(tree.order)
    while (tip := nodes.pop()) != 0:
        beyond = [*nodes, tip] if misprint else nodes

        def cut(staying, tip=tip, beyond=beyond, left=left):
            leaving = left - set(staying)
            across = sum(link.get(pair, 0) for pair in product(staying, leaving))
            return (
                across
                + sum(pull[name, tip] for name in leaving)
                + sum(pull[at] for at in product(staying, beyond))
            )

        staying = min(
            (some for size in range(len(left) + 1) for some in combinations(sorted(left), size)), key=cut
        )
        place |= dict.fromkeys(staying, tip)
        for name in (left := left - set(staying)):
            pull[name, tree.parent[tip]] += pull[name, tip] + sum(
                link.get((name, other), 0) for other in staying
            )
    served = sum(value * tree.distance[place[name]][node] for name, node, value in data["flows"])
    return served + sum(
        value * tree.distance[place[one]][place[other]] for one, other, value in data["links"]
    )


def round_trip_center(instance, misprint=None):
    """The dual of Theorem 5.2.1, with every f the identity."""
    distance, jobs = distances(instance.to_networkx()), instance.jobs
    if misprint:
        alpha = max(distance[a][node] + distance[node][b] for a, b in jobs for node in distance)
    else:
        alpha = max(distance[a][b] for a, b in jobs)
    spreads = (
        min(Fraction(distance[a][d] + distance[c][b]) / 2 for (a, b), (c, d) in combinations(some, 2))
        for some in combinations(jobs, instance.p + 1)
    )
    return max([alpha, *spreads])


def plane_center(instance, misprint=None):
    """The formula of section 6.1, which is for positive weights."""
    if not all(instance.weight):
        raise NotImplementedError
    points = list(zip(instance.to_data()["points"], instance.weight, instance.offset))
    pairs = (
        combinations(points, 2) if misprint and len(points) > 1 else combinations_with_replacement(points, 2)
    )
    return max(
        (w * v * (abs(x - a) + abs(y - b)) + v * h + w * g) / (w + v)
        for ((x, y), w, h), ((a, b), v, g) in pairs
    )
