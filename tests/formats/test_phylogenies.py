import re
from pathlib import Path

import pytest

import treelp as tl

NEXUS = """#NEXUS [a comment; with a semicolon]
BEGIN TAXA; DIMENSIONS NTAX=3; TAXLABELS x 'it''s; y' z; END;
begin characters; matrix x AC'T; end;
Begin Trees;
  {}
  TREE * 'first = one' [&lnP=-1.5] = [&R] ((1[&rate=2]:1,2:2)3:1,3:4);
  tree second = (1:1,2:1,3:1);
End;
"""
LEAVES = "--sites leaves --clients leaves"


def read(tmp_path, text, problem="plant-location", **options):
    (path := tmp_path / "input").write_text(text)
    return tl.read(problem, path, **options)


@pytest.mark.parametrize(
    ("translate", "tips"),
    [("Translate 1 a, 2 'b, c', 3 d;", ["a", "b, c", "d"]), ("", ["x", "it's; y", "z"])],
)
def test_nexus_tips_are_translated_and_supports_are_not(tmp_path, translate, tips):
    tree = read(tmp_path, NEXUS.format(translate), tree_number=1).tree
    assert [label for label, size in zip(tree.nodes, tree.size) if size == 1] == tips
    assert tree.graph.lengths == [1, 1, 2, 4]
    assert read(tmp_path, NEXUS.format(translate), tree_number=2).tree.node_count == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NEXUS.format("translate 1 a b, 2 c;"), "line 5.*not a key and a label"),
        (NEXUS.format("translate 1 a, 1 c;"), "translated twice"),
        ("#NEXUS\nbegin data; end;", "holds 0 trees; add a block"),
        ("#NEXUS\nbegin trees;\ntree (a,b);\nend;", "line 3.*no `=`"),
        ("#NEXUS\nbegin trees;\ntree t = ((a,b);\nend;", "line 3.*still open"),
    ],
)
def test_bad_nexus(tmp_path, text, message):
    with pytest.raises(tl.InputError, match=message):
        read(tmp_path, text)


def test_a_repeated_tip_is_renamed_with_a_warning(cli):
    run = cli("solve p-center t.nwk -p 1 --sites anywhere --json", files={"t.nwk": "(a:1,a:2,'a#2':3);"})
    assert list(run.json["details"]["facility"]) == ["root", "a", "a#3", "a#2"]
    assert "renamed 'a#3'" in run.err


def test_the_or_librarys_file_gives_p_and_its_last_length_counts(tmp_path):
    text = "3 3 2\n1 2 9\n2 3 4\n2 1 5\n"
    problem = read(tmp_path, text, "p-median")
    assert (problem.p, problem.tree.graph.lengths) == (2, [5, 4])
    assert read(tmp_path, text, "p-median", p=1, duplicates="longest").tree.graph.lengths == [9, 4]
    assert read(tmp_path, "3 1 2\n1 2 9\n2 4 4\n").tree.graph.edge_count == 3


def test_the_pruned_tree_keeps_the_distances(cli):
    files = {"t.nwk": "(((a:1,'b''s (1)':2):1,e:0.5):1,(c:1,d_1:5):3);"}
    assert cli(f"solve p-median t.nwk -p 3 --open a,e,d_1 {LEAVES} -o out.nwk", files=files).status == 0
    assert Path("out.nwk").read_text() == "((a:2,e:0.5):1,'d_1':8);\n"
    cli("solve p-median t.nwk -p 1 --open c -o one.nwk")
    assert Path("one.nwk").read_text() == "c;\n"
    cli(
        "solve p-median f.csv -p 3 --open a,b,x -o f.nwk", files={"f.csv": "from,to,length\na,b,1/3\nx,y,1\n"}
    )
    assert Path("f.nwk").read_text() == "(b:0.33333333333333333)a;\nx;\n"


def test_the_coloured_tree_reads_back_with_a_colour_for_each_region(cli):
    files = {"t.nwk": "((a:1,'b''s (1)':2):4,(c:1,d:5):3);"}
    assert cli(f"solve p-median t.nwk -p 2 {LEAVES} -o out.nex", files=files).status == 0
    written, original = (tl.read("p-median", name, p=2).to_data() for name in ("out.nex", "t.nwk"))
    assert written == original
    colours = re.findall(r"^\t\t.*\[&!color=(#[0-9a-f]{6}),", Path("out.nex").read_text(), re.MULTILINE)
    assert colours[0] == colours[1] != colours[2] == colours[3]
