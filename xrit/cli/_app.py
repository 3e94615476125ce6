"""The program's entry: it reads the command line, and turns errors into sentences and exit statuses."""

import gc
import os
import signal
import sys

from xrit import UsageError, XritError
from xrit._interrupt import stopping
from xrit.cli import _quick, _signatures, _signatures_of_judging  # noqa: F401 (they register their commands)
from xrit.cli._terminal import say


def _run(words: list[str]) -> int:
    if plain := _quick.read(words):
        status = plain[0].run(plain[1])
        sys.stdout.flush()
        gc.freeze()  # spares the search for cycles at exit
        return status
    from xrit.cli._typer import application

    return int(application()(prog_name="xrit") or 0)


def _terminate(*_: object) -> None:
    stopping.set()
    sys.exit(128 + signal.SIGTERM)  # unwinds, so no partial file stays


def main() -> None:
    gc.set_threshold(20_000)  # loading makes many objects and no garbage
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the cores that we need
    signal.signal(signal.SIGTERM, _terminate)
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:  # closed by the caller: reading finds nothing, and writing data fails
            descriptor = os.open(os.devnull, os.O_WRONLY if number == 2 else os.O_RDONLY)
            setattr(sys, name, os.fdopen(descriptor, "w" if number else "r"))
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        sys.exit(_run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:  # the reader has all that it wants
        os._exit(1)
    except XritError as error:
        say(f"xrit: {error}")
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except MemoryError:
        say("xrit: out of memory; try fewer --jobs or smaller pictures")
        sys.exit(1)
    except OSError as error:
        say(f"xrit: {error.filename or 'input or output'}: {error.strerror or error}")
        os._exit(1)  # flushing standard output at exit would fail again
