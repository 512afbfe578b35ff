"""`python -m benchmarks [SUITE ...]`."""

import os
import pkgutil
import platform
import sys
from importlib import import_module
from importlib.metadata import version

from benchmarks import suites


def main() -> None:
    known = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"unknown suite {', '.join(unknown)}; choose from {', '.join(known)}")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("highspy", "numba", "numpy"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {libraries}")
    for name in sys.argv[1:] or known:
        import_module(f"{suites.__name__}.{name}").main()


if __name__ == "__main__":
    main()
