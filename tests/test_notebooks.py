"""The course runs from top to bottom, and each notebook has a question, a picture and an exercise."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from treelp.lab.polyhedra.conversion import has_ppl

NOTEBOOKS = sorted((Path(__file__).parents[1] / "examples").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    if "polytope.hull" in (text := "\n".join(cell.source for cell in notebook.cells)) and not has_ppl():
        pytest.skip("PPL is not installed")
    NotebookClient(notebook, timeout=200, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    assert "**Question.**" in text
    assert "**Exercise.**" in text
