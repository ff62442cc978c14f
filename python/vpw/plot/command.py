"""Draws vpw's results: study files, traces, benchmarks and search trees."""

import argparse
import io
from pathlib import Path

from .bench import draw_bench
from .files import replace_file
from .records import BadInput
from .studies import draw_returns, draw_scatter, draw_widths
from .traces import draw_trace
from .tree import PAGE_SIGNATURE, draw_tree

PICTURES = {
    "scatter": draw_scatter,
    "widths": draw_widths,
    "returns": draw_returns,
    "trace": draw_trace,
    "bench": draw_bench,
    "tree": draw_tree,
}


def render(arguments: argparse.Namespace, output: Path) -> bytes:
    drawn = PICTURES[arguments.picture](arguments)
    if isinstance(drawn, str):
        return drawn.encode()
    drawn.savefig(picture := io.BytesIO(), dpi=110, format=output.suffix[1:] or "png")
    return picture.getvalue()


def refuse_other_files(output: Path, source: Path) -> None:
    if not output.is_file():
        return
    if output.samefile(source):
        raise BadInput(f"{output} is the input; name another file with --output")
    contents = output.read_bytes()
    is_picture = contents.startswith((b"\x89PNG", b"%PDF", b"%!PS", b"<?xml"))
    is_signed = is_picture and b"matplotlib.org" in contents
    if contents and not (is_signed or PAGE_SIGNATURE in contents[:200]):
        raise BadInput(f"{output} is not a picture of ours; name another file, or delete this one")


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def main() -> None:
    kinds = "\n".join(f"  {name:9}{draw.__doc__}" for name, draw in PICTURES.items())
    parser = argparse.ArgumentParser(
        prog="vpw-plot",
        description=f"{__doc__}\n\n{kinds}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("picture", choices=PICTURES)
    parser.add_argument("file", type=Path)
    parser.add_argument(
        "-o", "--output", type=Path, help="by default, the file's name with .png or .html"
    )
    parser.add_argument("--target", type=numbers, help="the best action, such as --target=6,-6")
    parser.add_argument("--episode", type=int, help="by default, the first")
    parser.add_argument("--states", action="store_true", help="draw any trace against time")
    arguments = parser.parse_args()
    output = arguments.output or arguments.file.with_suffix(
        ".html" if arguments.picture == "tree" else ".png"
    )

    try:
        refuse_other_files(output, arguments.file)
        replace_file(output, render(arguments, output))
    except (BadInput, OSError, ValueError) as error:
        parser.exit(2, f"vpw-plot: cannot draw {arguments.file}: {error}\n")
    except (KeyError, IndexError, TypeError) as error:
        parser.exit(2, f"vpw-plot: {arguments.file} is not a file for this picture: no {error}\n")
    print(output)
