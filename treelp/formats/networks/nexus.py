"""The trees of a NEXUS file, with its translate tables. Other blocks are passed over."""

import re
from collections.abc import Iterator

from treelp.formats.contents import Contents
from treelp.formats.networks.newick import (
    ParsedTree,
    Token,
    contents_of,
    error_at,
    parsed_trees,
    tokens_of,
    unquoted,
)
from treelp.formats.text import TextFile

# One command: all up to the next `;` that is not in a comment or a quoted label.
_COMMAND = re.compile(r"(?:\[[^\]]*+\]|(?<![^\s(),=\]])'(?:[^']|'')*+'|[^;])*+(?:;|\Z)")
_FIRST_WORDS = re.compile(r"(?:\s++|\[[^\]]*+\]|#nexus)*+(\w*+)(?:\s++|\[[^\]]*+\])*+(\w*+)", re.IGNORECASE)
_TREE_NAME = re.compile(r"(?:\[[^\]]*+\]|'(?:[^']|'')*+'|[^=;])*+=")


def is_nexus(file: TextFile) -> bool:
    return re.match(r"\s*+#nexus\b", file.text, re.IGNORECASE) is not None


def read_nexus(file: TextFile) -> Contents:
    return contents_of(file, _trees(file), "add a block such as `begin trees; tree t = (a:1,b:2); end;`")


def _trees(file: TextFile) -> Iterator[ParsedTree]:
    block, taxa, translation = "", list[str](), dict[str, str]()
    for command in _COMMAND.finditer(file.text):
        words = _FIRST_WORDS.match(file.text, *command.span())
        assert words is not None
        name, rest = words[1].lower(), (words.end(1), command.end())
        if name in ("begin", "end", "endblock"):
            block, translation = words[2].lower(), {}
        elif name == "taxlabels":
            taxa = [unquoted(token) for token, _ in tokens_of(file, *rest) if token != ";"]
        elif block == "trees" and name == "translate":
            translation = _translation(file, tokens_of(file, *rest))
        elif block == "trees" and name in ("tree", "utree"):
            if (named := _TREE_NAME.match(file.text, *rest)) is None:
                raise error_at(file, words.start(1), "this tree has no `=`; write `tree NAME = (...);`")
            for tree in parsed_trees(file, tokens_of(file, named.end(), command.end())):
                yield _translated(tree, translation or _by_number(taxa))


def _by_number(taxa: list[str]) -> dict[str, str]:
    """Without a translate table, a tip may go by its place in the list of taxa."""
    return {str(number): taxon for number, taxon in enumerate(taxa, 1)} | {taxon: taxon for taxon in taxa}


def _translation(file: TextFile, tokens: Iterator[Token]) -> dict[str, str]:
    table: dict[str, str] = {}
    words: list[str] = []
    for token, offset in tokens:
        if token not in ",;":
            words.append(unquoted(token))
        elif len(words) == 2 and words[0] not in table:
            table[words[0]], words = words[1], []
        elif words:
            fault = (
                f"{words[0]!r} is translated twice" if len(words) == 2 else "this is not a key and a label"
            )
            raise error_at(
                file, offset, f"{fault}; write `1 label,` for each, and quote a label that has spaces"
            )
    return table


def _translated(tree: ParsedTree, translation: dict[str, str]) -> ParsedTree:
    """Only tips: a number on an inner node is its support."""
    inner = set(tree.parents)
    for node, label in enumerate(tree.labels):
        if label is not None and node not in inner:
            tree.labels[node] = translation.get(label, label)
    return tree
