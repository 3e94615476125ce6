"""Runs the command in a fork of a process that has loaded it already, which saves most of a second each time."""

import multiprocessing
import os
import sys
import tempfile
from contextlib import ExitStack
from subprocess import CompletedProcess

from xrit.cli._app import main

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        __name__,
        "xrit.cli._decoding",
        "xrit.storage._pictures",
        "xrit.cli._sending",
        "xrit.jobs._synth",
        "xrit.storage._streams",
    ]
)


def _child(arguments, folder, paths):
    os.chdir(folder)
    for number, path in enumerate([os.devnull, *paths]):
        os.dup2(os.open(path, os.O_WRONLY if number else os.O_RDONLY), number)
    sys.argv = ["xrit", *arguments]
    main()


def run_forked(arguments, timeout):
    with ExitStack() as stack:
        outputs = [stack.enter_context(tempfile.NamedTemporaryFile()) for _ in range(2)]
        process = _CONTEXT.Process(target=_child, args=(arguments, os.getcwd(), [each.name for each in outputs]))  # noqa: PTH109
        process.start()
        process.join(timeout)
        process.kill()
        process.join()
        return CompletedProcess(arguments, process.exitcode, *(each.read() for each in outputs))
