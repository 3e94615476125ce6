"""NOAA's two broadcasts."""

from dataclasses import replace

from xrit.missions._mission import Mission
from xrit.missions.goes import _abi, _imager

GOES_HRIT = Mission(
    name="goes-hrit",
    title="GOES-R series, high rate",
    conventions=_abi.AbiConventions(),
    flag_first_packet=True,
    data_rate=403_752,
    line_code="nrz-m",
    symbol_rate=927_000,
    spacecraft="G16",
    longitude=-75,
    channels=_abi.CHANNELS,
    default_channel="C13",
    segment_lines=339,
    compression="rice",
    cycle_minutes=30,
    scan_seconds=570,
    products={"text": (), "emwin": (), "gif": (), "dcs": ()},
    services={"east": {}, "west": {"spacecraft": "G18", "longitude": -137}},
    service="east",
)
GOES_LRIT = replace(
    GOES_HRIT,
    name="goes-lrit",
    title="GOES-13 to 15, low rate",
    conventions=_imager.ImagerConventions(),
    data_rate=128_000,
    line_code="nrz-l",
    symbol_rate=293_883,
    spacecraft="G15",
    longitude=-135,
    channels=_imager.CHANNELS,
    default_channel="FDIR04",
    cycle_channels=("FDIR04", "FDVS01", "FDWV03"),
    segment_lines=197,
    scan_seconds=1560,
    services={},
    service="",
)
