"""Instances whose labels mean something in HTML, SVG, LaTeX, mathtext, rich or a model file."""

import treelp as tl

AWKWARD = [
    "<b id=x>bold</b>",
    '"><img src=x>',
    "</script><!--",
    r"$\frac{1$",
    r"\input{x} 5% #1 ~^&",
    "[red]hot[/red]",
    "_x a--b",
    "bell\x07\x1b[31m\nend",
    "Zürich 北京",
]
PATH = [(first, second, 1) for first, second in zip(AWKWARD, AWKWARD[1:])]  # noqa: RUF007

INSTANCES = {
    "plant-location": lambda: tl.PlantLocation(PATH, cost=2),
    "k-tree": lambda: tl.KTree([*PATH, (AWKWARD[0], AWKWARD[2], 0)], 5),
    "set-cover": lambda: tl.SetCover({label: [label] for label in AWKWARD}),
    "subtree-packing": lambda: tl.SubtreePacking(PATH, {label: [label] for label in AWKWARD[:7]}),
    "mutual-median": lambda: tl.MutualMedian(PATH, {(label, label): 1 for label in AWKWARD[:3]}),
    "office-layout": lambda: tl.OfficeLayout([[1] * 2] * 2, dict.fromkeys(AWKWARD[2:4], 2)),
}
