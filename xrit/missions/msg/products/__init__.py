"""MSG's files other than images and key messages, built and parsed. See docs/msg-products.md."""

from xrit.missions.msg.products._binary import build_binary, parse_binary
from xrit.missions.msg.products._dcp import DcpMessage, build_dcp, parse_dcp
from xrit.missions.msg.products._gts import build_gts, parse_gts
from xrit.missions.msg.products._prologue import Prologue, build_prologue, parse_prologue
from xrit.missions.msg.products._text import build_text, parse_text

__all__ = [
    "DcpMessage",
    "Prologue",
    "build_binary",
    "build_dcp",
    "build_gts",
    "build_prologue",
    "build_text",
    "parse_binary",
    "parse_dcp",
    "parse_gts",
    "parse_prologue",
    "parse_text",
]
