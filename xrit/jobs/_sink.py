"""Writes a stream to a file, a pipe or a socket: in its sample format, and if asked in real time."""

import hashlib
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from xrit._errors import UsageError
from xrit._extras import extra
from xrit._interrupt import stopping
from xrit.jobs._target import Target
from xrit.link._layout import CADU, VCDU
from xrit.missions._mission import Mission
from xrit.storage import _samples
from xrit.storage._outputs import write_stream, writing
from xrit.storage._sigmf import sigmf_description
from xrit.storage._wav import wav_header

_TICK = 0.02  # seconds of a paced stream in one write
_CATCH_UP = 2  # seconds that a stream may fall behind and still make up


@dataclass
class Written:
    size: int = 0
    sha256: str | None = None
    clients: int = 0
    dropped: int = 0


class Sink:
    def __init__(
        self,
        target: Target,
        mission: Mission | None = None,
        sample_rate: float | None = None,
        *,
        realtime: bool = False,
    ) -> None:
        """Samples and real time need the mission."""
        self._target, self._realtime, self._title = target, realtime, mission.title if mission else ""
        self._sample_rate = sample_rate or 2.0 * (mission.symbol_rate if mission else 0)
        self._unit = {"vcdu": VCDU, "iq": 1024 * _samples.sample_size(target.sample_format)}.get(
            target.level or "", CADU
        )
        frames = mission.data_rate / 8 / VCDU if mission else 0
        speeds = {"vcdu": frames * VCDU, "cadu": frames * CADU, "bits": frames * CADU, "soft": frames * CADU * 16}
        self._speed = (speeds | {"iq": self._sample_rate * self._unit / 1024}).get(target.level or "", 0)
        if realtime and not self._speed:
            raise UsageError(f"the level {target.level} has no steady rate; --realtime needs vcdu or a lower one")
        if target.sample_format == "sigmf-data":
            extra("sigmf")

    def write(self, pieces: Iterable[bytes], *, hashing: bool = False) -> Written:
        target, written, digest = self._target, Written(), hashlib.sha256()

        def counted(pieces: Iterable[bytes]) -> Iterator[bytes]:
            for piece in pieces:
                written.size += len(piece)
                digest.update(piece if hashing else b"")
                yield piece

        if target.level == "iq":
            pieces = (_samples.to_format(piece, target.sample_format) for piece in pieces)
        pieces = counted(self._paced(pieces) if self._realtime else pieces)
        if target.address:
            from xrit.storage._publisher import Publisher

            with Publisher(target.address, self._unit, realtime=self._realtime, stop=stopping) as publisher:
                for piece in pieces:
                    publisher.write(piece)
            written.clients, written.dropped = publisher.clients, publisher.dropped_bytes
        elif target.sample_format == "wav":
            self._write_wav(pieces)
        elif write_stream(target.path, pieces) and target.sample_format == "sigmf-data":
            with writing(target.path.with_suffix(".sigmf-meta")) as out:
                out.write(sigmf_description(self._sample_rate, f"Synthetic signal: {self._title}"))
        written.sha256 = digest.hexdigest() if hashing else None
        return written

    def _write_wav(self, pieces: Iterator[bytes]) -> None:
        if first := next(filter(None, pieces), None):
            with writing(self._target.path) as out:
                out.write(wav_header(self._sample_rate, None))
                size = sum(map(out.write, chain([first], pieces)))
                if out.seekable() and str(self._target.path) != "-":
                    out.seek(0)
                    out.write(wav_header(self._sample_rate, size))

    def _paced(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        step, due = max(1, int(self._speed * _TICK / self._unit)) * self._unit, None
        for piece in pieces:
            for at in range(0, len(piece), step):
                now = time.monotonic()
                due = now if due is None or now - due > _CATCH_UP else due
                stopping.wait(max(0, due - now))
                yield piece[at : at + step]
                due += min(step, len(piece) - at) / self._speed
