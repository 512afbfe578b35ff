"""The polyhedral lab: vertices, facets and gaps, in exact arithmetic.

Each function's `source` is an instance of a catalogue problem (with `formulation`), a LinearModel, a Pyomo or
PuLP model, a list of points, or the path of an .lp, .mps, .ine, .ext, .ieq or .poi file.
"""

from treelp.lab.polyhedra.enumeration import hull, vertices
from treelp.lab.polyhedra.faces import facet
from treelp.lab.polyhedra.gaps import gap, instance_gap
from treelp.lab.polyhedra.optimum import optimum
from treelp.lab.polyhedra.theorems import theorems
from treelp.lab.polyhedra.writing import write

__all__ = ["facet", "gap", "hull", "instance_gap", "optimum", "theorems", "vertices", "write"]
