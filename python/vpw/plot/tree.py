"""A search tree as a web page."""

import argparse
import json
import pkgutil

from .records import BadInput, require_format

PAGE_SIGNATURE = b'<meta name="generator" content="vpw-plot">'


def draw_tree(arguments: argparse.Namespace) -> str:
    """a page that folds, from vpw plan --tree"""
    (tree,) = require_format([json.loads(arguments.file.read_bytes())])
    if not isinstance(tree["nodes"], list) or not tree["nodes"]:
        raise BadInput("it has no nodes")
    page = (pkgutil.get_data(__package__, "tree.html") or b"").decode()
    # With no "<" in it, no name can end the element that holds the data.
    data = json.dumps(tree, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    return page.replace("TREE_AS_JSON", data)
