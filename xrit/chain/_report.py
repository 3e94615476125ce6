"""What a receiver counted."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ChannelReport:
    spacecraft_id: int
    channel: int
    frames: int
    lost_frames: int


@dataclass(frozen=True)
class Report:
    """The fields are described in docs/api.md."""

    locks: int = 0
    ebn0: float | None = None
    carrier_offset: float | None = None
    no_lock: str | None = None
    frames: int = 0
    rescued_frames: int = 0
    fill_frames: int = 0
    corrected_frames: int = 0
    corrected_symbols: int = 0
    uncorrectable_frames: int = 0
    unchecked_frames: int = 0
    inverted_frames: int = 0
    lost_frames: int = 0
    repeated_frames: int = 0
    counter_restarts: int = 0
    slips: int = 0
    skipped_bytes: int = 0
    packets: int = 0
    test_packets: int = 0
    lost_packets: int = 0
    broken_packets: int = 0
    crc_errors: int = 0
    files: int = 0
    damaged_files: int = 0
    channels: list[ChannelReport] = field(default_factory=list)

    @property
    def lossless(self) -> bool:
        """Whether nothing is known to be lost or damaged."""
        frames = self.uncorrectable_frames + self.lost_frames
        return not (frames or self.lost_packets or self.broken_packets or self.crc_errors or self.damaged_files)
