"""Runs one command without a network and under a time limit, and leaves no process of it behind.

This is a program of its own, so that it can enter a namespace and adopt orphans. It loads nothing of xrit.
Arguments: the limit in seconds, 1 if it must not run with a network, and the command. The command writes to standard
error, and this writes a report in JSON to standard output.
"""

import ctypes
import fcntl
import json
import os
import signal
import socket
import struct
import subprocess
import sys
from contextlib import suppress

_NEW_USER, _NEW_NET = 0x10000000, 0x40000000
_DEATH_SIGNAL, _SUBREAPER = 1, 36
_SET_FLAGS, _UP = 0x8914, 1


def _go_offline(libc: ctypes.CDLL) -> bool:
    """Into a network namespace that has only its own loopback."""
    user, group = os.geteuid(), os.getegid()
    if libc.unshare(_NEW_NET):
        if libc.unshare(_NEW_USER | _NEW_NET):
            return False
        for name, text in ("setgroups", "deny"), ("uid_map", f"{user} {user} 1"), ("gid_map", f"{group} {group} 1"):
            with suppress(OSError), open(f"/proc/self/{name}", "w") as file:  # noqa: PTH123
                file.write(text)
    with suppress(OSError), socket.socket() as handle:
        fcntl.ioctl(handle, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP))
    return True


def _children() -> list[int]:
    found = []
    for name in filter(str.isdigit, os.listdir("/proc") if os.path.isdir("/proc") else []):  # noqa: PTH112, PTH208
        with suppress(OSError), open(f"/proc/{name}/stat", "rb") as file:  # noqa: PTH123
            if int(file.read().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(name))
    return found


def _end(process: "subprocess.Popen[bytes]") -> None:
    """Whatever left the process group becomes our child once its parent is gone."""
    with suppress(OSError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    while children := _children():
        for child in children:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def main(limit: float, command: list[str], *, must_be_offline: bool) -> dict[str, object]:
    offline = False
    if sys.platform == "linux":
        libc = ctypes.CDLL(None)
        offline = _go_offline(libc)
        libc.prctl(_SUBREAPER, 1, 0, 0, 0)
        libc.prctl(_DEATH_SIGNAL, signal.SIGTERM, 0, 0, 0)
    if must_be_offline and not offline:
        return {"error": "it would use the network, and this system has no network namespaces to prevent that"}
    for number in signal.SIGTERM, signal.SIGINT, signal.SIGHUP:
        signal.signal(number, lambda *_: sys.exit(1))
    try:
        process = subprocess.Popen(command, stdout=sys.stderr, start_new_session=True)
    except OSError as error:
        return {"error": f"{command[0]} cannot be started: {(error.strerror or '').lower()}"}
    try:
        return {"status": process.wait(limit), "offline": offline}
    except subprocess.TimeoutExpired:
        return {"status": None, "offline": offline}
    finally:
        _end(process)


if __name__ == "__main__":
    print(json.dumps(main(float(sys.argv[1]), sys.argv[3:], must_be_offline=sys.argv[2] == "1")))
