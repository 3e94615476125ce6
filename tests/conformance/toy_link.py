"""A decoder of VCDUs that shares nothing with xrit, with a flaw on request. Arguments: flaw, input, output."""

import binascii
import os
import sys
import time
from pathlib import Path

flaw, source, output = sys.argv[1:]
bare, flaw = (True, "ignores-counters") if flaw == "joins-bare-messages" else (False, flaw)
held, counters, files, counts = {}, {}, {}, {}


def save(data):
    headers, at = {}, 16
    while at + 3 <= min(len(data), int.from_bytes(data[4:8])):
        size = max(3, int.from_bytes(data[at + 1 : at + 3]))
        headers[data[at]], at = data[at + 3 : at + size], at + size
    if flaw == "needs-129" and 129 not in headers:
        os.abort()
    name = headers.get(4, b"").decode("latin-1") if flaw == "trusts-names" else str(len(list(Path(output).iterdir())))
    if flaw != "writes-nothing":
        Path(output, name).write_bytes(data[at:] if bare else data)


def take(channel, packet):
    apid, flags, count = int.from_bytes(packet[:2]) & 2047, packet[2] >> 6, int.from_bytes(packet[2:4]) & 16383
    key = channel if flaw == "one-file-at-a-time" else (channel, apid)
    if apid == 2047 or not any(packet):
        return
    due = counts.get(key, -1) + 1
    follows = count == (due if flaw == "no-packet-wrap" else due % 16384) or flaw == "ignores-counters"
    counts[key] = count
    if flags & 1:
        files[key] = b""
    elif not follows:
        files.pop(key, None)
    if binascii.crc_hqx(packet[6:], 0xFFFF) and flaw not in ("ignores-crc", "ignores-counters"):
        files.pop(key, None)
    if key in files:
        files[key] += packet[6:-2]
    if key in files and flags & 2 and 10 + (int.from_bytes(files[key][2:10]) + 7) // 8 == len(files[key]):
        save(files.pop(key)[10:])


def split(channel, data):
    while len(data) >= 6:
        size = 7 + int.from_bytes(data[4:6])
        if size > 8198 and flaw == "hangs":
            time.sleep(60)
        if size > 8198:
            return b""
        if size + (flaw == "withholds-last") > len(data):
            break
        take(channel, data[:size])
        data = data[size:]
    return b"" if flaw == "drops-split-headers" and len(data) < 6 else data


if flaw == "leaves-a-daemon" and not os.fork():
    os.setsid()
    Path(output, "..", "..", "..", "..", f"daemon-{os.getpid()}").touch()
    time.sleep(60)
time.sleep(0.3 * (flaw == "leaves-a-daemon"))

stream = Path(source).read_bytes()
for frame in (stream[at : at + 892] for at in range(0, len(stream) - 891, 892)):
    channel, counter, pointer = frame[1] & 63, int.from_bytes(frame[2:5]), int.from_bytes(frame[6:8]) & 2047
    if channel == 63 or frame[0] >> 6 != 1:
        continue
    due = counters.get(channel, -1) + 1
    if counter != (due if flaw == "no-frame-wrap" else due % (1 << 24)) and flaw != "ignores-counters":
        held[channel] = b""
    counters[channel] = counter
    if held.get(channel):
        held[channel] = split(channel, held[channel] + frame[8:][: min(pointer, 884)] + b"?" * (pointer < 884))
    if pointer < 884:
        held[channel] = split(channel, frame[8 + pointer :])
