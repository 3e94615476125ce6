"""The manifest of a synthetic broadcast, written as the files go by."""

import hashlib
import json
from typing import BinaryIO

from xrit import __version__
from xrit.chain._session import decode_pixels
from xrit.files import ImageStructure, XritFile
from xrit.jobs._sources import Source
from xrit.missions._mission import Mission

VERSION = 1


def entry(source: Source, sent: XritFile, mission: Mission) -> dict[str, object]:
    data = sent.to_bytes()
    described: dict[str, object] = {
        "name": sent.name,
        "file_type": sent.file_type,
        "size": len(data),
        "sha256": hashlib.sha256(data).hexdigest(),
        "key_number": mission.conventions.key_number(sent),
    }
    if mission.conventions.has_pixels(source.file) and (structure := source.file.header(ImageStructure)):
        place, counts = mission.conventions.place(source.file), decode_pixels(source.file, mission).pixels
        described["image"] = {
            "picture": place.layout.name,
            "segment": place.number,
            "lines": structure.NL,
            "columns": structure.NC,
            "bits": structure.NB,
            "compression": source.compression.name if source.compression else "none",
            "lossy": bool(source.compression and source.compression.lossy),
            "pixels_sha256": hashlib.sha256(counts.astype(">u2").data).hexdigest(),
        }
    return described


class Manifest:
    """One file to a line, so that memory does not grow with the broadcast."""

    def __init__(self, out: BinaryIO, settings: dict[str, object]) -> None:
        self._out = out
        self._separator = b"\n"
        head = {"format": "xrit-manifest", "format_version": VERSION, "xrit_version": __version__, **settings}
        out.write(json.dumps(head, indent=2).removesuffix("\n}").encode() + b',\n  "files": [')

    def add(self, described: dict[str, object]) -> None:
        self._out.write(self._separator + b"    " + json.dumps(described).encode())
        self._separator = b",\n"

    def close(self, stream: dict[str, object] | None) -> None:
        self._out.write(b'\n  ],\n  "stream": ' + json.dumps(stream).encode() + b"\n}\n")
