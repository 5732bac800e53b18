"""The `thickcut` command. Nothing slow is imported until the arguments have been read."""

import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from functools import partial

from formulations.command.arguments import parse
from formulations.command.startup import quick_imports

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 0 when done, 2 for bad input and 1 for any other failure."""
    try:
        options = parse(arguments)
        with quick_imports():
            from cellcomplex import console, notices

            work = _job(options)

        with notices.recorded():  # for the report
            return console.run("thickcut", work)
    except KeyboardInterrupt:
        print("thickcut: interrupted.", file=sys.stderr)
        return 1


def _job(options: Namespace) -> Callable[[], int]:
    if options.command == "example":
        from formulations.command.examples import example

        return partial(example, options.name)
    if options.command == "new":
        from formulations.command.new import new

        return partial(new, options.file)
    from formulations.command import jobs

    return partial(jobs.solve if options.command == "solve" else jobs.check, options)
