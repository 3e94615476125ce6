"""Ctrl-C on work that has no end of its own."""

import threading

stopping = threading.Event()
"""Set by the command line. Sources then end, so that what is open gets finished."""
