"""The built-in missions, and how a file's mission is recognised."""

from xrit._errors import UsageError
from xrit._types import Bytes
from xrit.files import RawHeader, XritFile
from xrit.files._headers import parse_header
from xrit.missions._conventions import Conventions
from xrit.missions._keys import KeyScheme
from xrit.missions._mission import Mission
from xrit.missions.cgms._profile import CGMS
from xrit.missions.electro._profile import ELECTRO_HRIT, ELECTRO_LRIT
from xrit.missions.gk2a._profile import COMS, GK2A_LRIT
from xrit.missions.goes._profile import GOES_HRIT, GOES_LRIT
from xrit.missions.jma._hrit import JMA_HRIT
from xrit.missions.jma._profile import JMA_LRIT
from xrit.missions.msg._profile import MSG_HRIT, MSG_LRIT

_ALL = (
    *(MSG_HRIT, MSG_LRIT),
    *(JMA_LRIT, JMA_HRIT),
    *(ELECTRO_HRIT, ELECTRO_LRIT),
    CGMS,
    *(GK2A_LRIT, COMS),
    *(GOES_HRIT, GOES_LRIT),
)
READABLE = {mission.name: mission for mission in _ALL}
MISSIONS = {mission.name: mission for mission in _ALL if mission.channels}
"""Those that can be sent too."""
UNKNOWN = Mission("unknown", "not recognised", Conventions())
SCHEMES: dict[str, KeyScheme] = {m.key_scheme.name: m.key_scheme for m in MISSIONS.values() if m.key_scheme}


def find_scheme(name: str) -> KeyScheme:
    """By its own name, or by that of a mission."""
    key = name.strip().lower()
    scheme = READABLE[key].key_scheme if key in READABLE else SCHEMES.get(key)
    if scheme is None:
        raise UsageError(f"{name!r} has no encryption scheme; use one of {', '.join(SCHEMES)}")
    return scheme


def find_mission(mission: str | Mission) -> Mission:
    if isinstance(mission, Mission):
        return mission
    try:
        return READABLE[str(mission).strip().lower()]
    except KeyError:
        raise UsageError(f"there is no mission {mission!r}; use one of {', '.join(READABLE)}") from None


def mission_of(file: XritFile) -> Mission:
    """Later missions borrow from earlier ones, so they are asked first."""
    known = reversed(_ALL)
    return next((mission for mission in known if mission.conventions.recognises(file)), UNKNOWN)


def parse(data: Bytes, mission: Mission | None = None) -> XritFile:
    """Read what can be read of a file, with its mission's header table. `_fault()` tells whether it is whole."""
    file = XritFile._salvage(data)
    table = (mission or mission_of(file)).conventions.headers
    headers = (parse_header(h.header_type, h.Contents, table) if isinstance(h, RawHeader) else h for h in file.headers)
    return XritFile(tuple(headers), file.data, file._padding)
