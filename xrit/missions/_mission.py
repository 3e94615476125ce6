"""A mission's profile."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from xrit._errors import UsageError
from xrit.files import XritFile
from xrit.imagery._channel import Channel
from xrit.missions._conventions import Conventions, Route
from xrit.missions._keys import KeyScheme
from xrit.physical import Waveform


@dataclass(frozen=True, eq=False)
class Mission:
    name: str
    title: str
    conventions: Conventions = field(repr=False)

    # The link
    spacecraft_id: int = 0
    series_ids: tuple[int, ...] = ()
    """The spacecraft ids that are assigned to the mission."""
    virtual_channel: int | None = None
    """For all files, one after the other. None leaves it to `Conventions.route`, or else gives each priority a
    channel and interleaves files (CGMS 7.2.2)."""
    priorities: Mapping[int, int] = field(default_factory=lambda: {0: 40, 1: 50, 2: 60, 3: 63})
    """By file type, from 1 (lowest) to 63. Other types have 30."""
    flag_first_packet: bool = False
    flag_all_packets: bool = False
    count_files: bool = True
    zero_padding: bool = False
    """Files go one at a time, and each ends its last frame with zeros."""
    count_fill_frames: bool = True
    test_apid: int | None = None
    data_rate: int = 128_000
    """Bits of VCDUs a second."""
    line_code: str = "nrz-l"
    modulation: str = "BPSK"
    symbol_rate: int = 293_883
    roll_off: float = 0.5
    mirrored: bool = False
    key_scheme: KeyScheme | None = field(default=None, repr=False)

    # The imager
    spacecraft: str = ""
    """As file names have it."""
    longitude: float = 0
    channels: tuple[Channel, ...] = field(default=(), repr=False)
    default_channel: str = ""
    cycle_channels: tuple[str, ...] = ()
    """Those of a usual cycle, if not all."""
    segment_lines: int = 0
    """0 for whole pictures."""
    compression: str = "none"
    cycle_minutes: int = 15
    scan_seconds: float = 742.4
    products: Mapping[str, tuple[Channel, ...]] = field(default_factory=dict, repr=False)
    """What else `synth` can send, each with its pictures if it has any."""
    services: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, repr=False)
    """Other ways to run the mission, as changes to this profile. The first is the default."""
    service: str = ""
    layout: str = "decoders"
    """Where decoders and the specification disagree, whom to follow."""

    def check_sendable(self) -> Self:
        if not self.channels:
            raise UsageError(f"xrit reads the files of {self.name}, but does not send them; see `xrit missions`")
        return self

    @property
    def spacecraft_ids(self) -> set[int]:
        """Empty where the mission's texts assign none."""
        return {self.spacecraft_id, *self.series_ids} if self.series_ids else set()

    @property
    def waveform(self) -> Waveform:
        return Waveform(self.modulation, self.symbol_rate, self.roll_off, self.mirrored)

    def channel(self, name: str | None) -> Channel:
        wanted = (name or self.default_channel).strip().upper()
        for channel in self.channels:
            if channel.name.upper() == wanted:
                return channel
        raise UsageError(f"{self.name} has no channel {name!r}; use {', '.join(c.name for c in self.channels)}")

    def route(self, file: XritFile) -> Route:
        route = self.conventions.route(file)
        return route if self.virtual_channel is None else route._replace(channel=self.virtual_channel)

    def priority(self, file: XritFile) -> int:
        return self.priorities.get(file.file_type or 0, 30)

    def with_service(self, name: str | None) -> Self:
        if name is None:
            return self
        wanted = name.strip().lower()
        if wanted not in self.services:
            choices = f"use {', '.join(self.services)}" if self.services else "it has only one"
            raise UsageError(f"{self.name} has no service {name!r}; {choices}")
        return replace(self, service=wanted, **self.services[wanted]).at_longitude(None)

    def at_longitude(self, longitude: float | None) -> Self:
        """With its own geostationary pictures seen from `longitude`, or from where the profile now says."""
        longitude = self.longitude if longitude is None else longitude

        def moved(channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
            return tuple(
                replace(c, navigation=replace(c.navigation, Projection_Name=self.conventions.geos(longitude)))
                if c.navigation.Projection_Name.startswith("GEOS") and not c.relayed
                else c
                for c in channels
            )

        products = {name: moved(channels) for name, channels in self.products.items()}
        return replace(self, longitude=longitude, channels=moved(self.channels), products=products)
