"""The command line. Each command imports what it needs when it runs."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from mapglyph import __version__
from mapglyph.cli import (
    batch,
    catalogue,
    convert,
    evaluate,
    find,
    gazetteer,
    read,
    review,
    separate,
    serve,
    synth,
    train,
)
from mapglyph.cli.console import say
from mapglyph.cli.help_pages import use_plain_help
from mapglyph.errors import MapglyphError
from mapglyph.processes import YOUNG_OBJECTS

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(read.read)
app.command()(separate.separate)
app.command()(batch.batch)
app.command()(find.find)
app.command()(catalogue.catalogue)
app.command()(convert.convert)
app.command()(review.review)
app.command()(serve.serve)
app.command()(evaluate.evaluate)
app.command()(train.train)
app.command()(synth.synth)
app.add_typer(gazetteer.app, name="gazetteer")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mapglyph {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Read the text on scanned maps."""


use_plain_help(app)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would give a file or a pipe its code page, which lacks most maps' letters.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads spin at start-up
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # spares the searches for cycles as the interpreter ends
    try:
        _run()
    except MapglyphError as error:
        say(f"error: {error}")
        sys.exit(1)
    except OSError as error:  # such as a full disk behind a redirection
        say(f"error: {error.filename or 'input or output failed'}: {error.strerror or error}")
        sys.exit(1)
    except MemoryError:
        say("error: out of memory")
        sys.exit(1)


def _run() -> None:
    try:
        app(prog_name="mapglyph")
    finally:
        try:
            sys.stdout.flush()
        except OSError as error:
            # Otherwise the interpreter tries again as it ends, and reports that in its own way.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not isinstance(error, BrokenPipeError):  # a reader such as `head` has had enough
                raise
