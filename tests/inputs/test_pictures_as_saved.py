"""Pictures as other programs save them. imagecodecs writes what Pillow cannot."""

import io
import json
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image, PngImagePlugin

import xrit
from tests.support import texture

BYTES, WORDS = texture(21, 30, 8), texture(21, 30, 16)
MASK, TEN = BYTES > 120, WORDS >> 6


def saved(values, form, mode=None, **options):
    picture = Image.fromarray(values)
    (picture.convert(mode) if mode else picture).save(out := io.BytesIO(), form, **options)
    return out.getvalue()


def npy(values):
    np.save(out := io.BytesIO(), values)
    return out.getvalue()


def planes(values, count, alpha=None):
    return np.dstack([values] * count + [np.full_like(values, alpha or 0)] * (alpha is not None))


def rgb_tiff(values, order, deflate):
    data = planes(values, 3).astype(f"{order}u2").tobytes()
    data = zlib.compress(data) if deflate else data
    lines, columns = values.shape
    tags = {
        256: columns,
        257: lines,
        258: 16,
        259: 8 if deflate else 1,
        262: 2,
        273: 122,
        277: 3,
        278: lines,
        279: len(data),
    }
    entries = b"".join(struct.pack(f"{order}HHIH2x", tag, 3, 1, value) for tag, value in tags.items())
    return struct.pack(f"{order}2sHIH", b"II" if order == "<" else b"MM", 42, 8, len(tags)) + entries + bytes(4) + data


def with_sbit(values):
    (info := PngImagePlugin.PngInfo()).add(b"sBIT", b"\x0a")
    return saved(values.astype("u2"), "PNG", pnginfo=info)


def turned_palette():
    picture = Image.fromarray(255 - BYTES).convert("P")
    picture.putpalette([255 - index for index in range(256) for _ in range(3)])
    picture.save(out := io.BytesIO(), "PNG")
    return out.getvalue()


def on_its_side():
    (exif := Image.Exif())[274] = 6
    return saved(np.rot90(BYTES), "PNG", exif=exif)


JPEG = saved(BYTES, "JPEG")
SAME = {
    **{
        f"{mode}.{form}": (saved(BYTES, form, mode), BYTES, 8)
        for form in ("png", "tiff")
        for mode in ("L", "P", "LA", "RGB", "RGBA")
    },
    **{f"1.{form}": (saved(MASK, form), MASK, 1) for form in ("png", "tiff", "ppm")},
    "palette.png": (turned_palette(), BYTES, 8),
    "side.png": (on_its_side(), BYTES, 8),
    "clear space.png": (saved(np.dstack([BYTES * MASK, MASK * np.uint8(255)]), "PNG"), BYTES * MASK, 8),
    "grey.jpg": (JPEG, imagecodecs.jpeg8_decode(JPEG), 8),
    "rgb.jpg": (saved(BYTES, "JPEG", "RGB"), imagecodecs.jpeg8_decode(JPEG), 8),
    "16.png": (saved(WORDS, "PNG"), WORDS, 16),
    "16 rgb.png": (imagecodecs.png_encode(planes(WORDS, 3)), WORDS, 16),
    "16 rgba.png": (imagecodecs.png_encode(planes(WORDS, 3, 65535)), WORDS, 16),
    "16 la.png": (imagecodecs.png_encode(planes(WORDS, 1, 65535)), WORDS, 16),
    "shifted.png": (with_sbit(TEN << 6), TEN, 10),
    "stretched.png": (with_sbit(np.rint(TEN * (65535 / 1023))), TEN, 10),
    "edited.png": (with_sbit(WORDS), WORDS, 16),
    "big-endian.tif": (saved(WORDS.astype(">u2"), "TIFF"), WORDS, 16),
    "16 lzw.tif": (saved(TEN, "TIFF", compression="tiff_lzw"), TEN, 10),
    "16 rgb.tif": (rgb_tiff(WORDS, "<", deflate=False), WORDS, 16),
    "16 rgb deflate.tif": (
        rgb_tiff(WORDS, ">", deflate=True),
        WORDS,
        16,
    ),
    "32.tif": (saved(TEN.astype("i4"), "TIFF"), TEN, 10),
    "comment.pgm": (b"P5\n# made by hand\n30 21\n1023\n" + TEN.astype(">u2").tobytes(), TEN, 10),
    "windows.pgm": (b"P5\r\n30 21\r\n255\r\n" + BYTES.tobytes(), BYTES, 8),
    "text.pgm": (b"P2\r\n30 21\r\n1023\r\n" + " ".join(map(str, TEN.flat)).encode(), TEN, 10),
    "rgb.ppm": (b"P6 30 21 65535\n" + planes(WORDS, 3).astype(">u2").tobytes(), WORDS, 16),
    "big-endian.npy": (npy(WORDS.astype(">u2")), WORDS, 16),
    "columns.npy": (npy(np.asfortranarray(TEN.astype(int))), TEN, 10),
    "whole floats.npy": (npy(TEN.astype("f4")), TEN, 10),
    "rgb.npy": (npy(planes(BYTES, 3)), BYTES, 8),
    "wrong name.cadu": (saved(BYTES, "PNG"), BYTES, 8),
}
REFUSED = {
    "colour.png": (saved(np.dstack([BYTES, BYTES, BYTES + 1]), "PNG"), "colour"),
    "low bytes differ.png": (imagecodecs.png_encode(np.dstack([WORDS, WORDS, WORDS ^ 1])), "colour"),
    "veil.png": (saved(planes(BYTES, 1, 128), "PNG"), "transparency"),
    "pages.tif": (saved(BYTES, "TIFF", save_all=True, append_images=[Image.fromarray(~BYTES)]), "several pictures"),
    "kelvin.tif": (saved(TEN / np.float32(4), "TIFF"), "no whole numbers"),
    "nan.npy": (npy(np.where(MASK, np.nan, 1)), "no whole numbers"),
    "negative.npy": (npy(-TEN.astype("i2")), "0 to 65535"),
    "deep.npy": (npy(WORDS.astype("u4") * 2), "0 to 65535"),
    "objects.npy": (npy(np.array([[None]])), "not a readable NPY"),
    "stack.npy": (npy(np.stack([BYTES] * 5)), "shape"),
    "little-endian.pgm": (b"P5 30 21 1023\n" + TEN.astype("<u2").tobytes(), "high byte first"),
    "a.bmp": (saved(BYTES, "BMP"), "save it as PNG"),
    "a.tar.zst": (b"\x28\xb5\x2f\xfd" + JPEG, "unpack it first"),
    "cut.jpg": (JPEG[:-100], "not a readable"),
}


def test_each_form_is_sent_with_its_counts_as_they_are(run):
    for name, (data, _, _) in SAME.items():
        Path(name).write_bytes(data)
    summary = run("encode", *SAME, "-m", "msg-hrit", "--compression", "none", "-o", "out", installed=True).stderr
    assert "L.png goes as it is, 30 x 21 pixels at 8-bit depth; IR_108 usually has 3712 x 3712" in summary
    for path, (name, (_, counts, bits)) in zip(sorted(Path("out").iterdir()), SAME.items(), strict=True):
        image = xrit.open_image(path)
        assert (name, image.counts.tolist(), image.bits) == (name, (counts * 1).tolist(), bits)


def test_what_would_change_counts_is_refused_by_name_and_stops_no_other(run):
    for name, (data, _) in (REFUSED | {"good.png": (saved(BYTES, "PNG"), "")}).items():
        Path(name).write_bytes(data)
    summary = run("encode", *REFUSED, "good.png", "-m", "msg-hrit", "-o", "out", status=1, installed=True).stderr
    for name, (_, cause) in REFUSED.items():
        assert any(line.startswith(f"xrit: {name}: ") and cause in line for line in summary.splitlines()), name
    assert np.array_equal(xrit.open_image("out").counts, BYTES)
    assert "Sent     1 file" in run("encode", "good.png", "colour.png", "-m", "cgms", "-o", "a.cadu", status=1).stderr
    assert run("roundtrip", "colour.png", "-m", "cgms", status=1).stdout == b"FAILED: there is nothing to send\n"


def test_counts_deeper_than_a_codec_or_the_option_allows_are_not_clipped(run):
    Path("in.png").write_bytes(saved(WORDS, "PNG"))
    for options in ["msg-hrit", "--bits", 10], ["goes-hrit"], ["gk2a-lrit"]:
        result = run("encode", "in.png", "-m", *options, "-o", "out", status=1)
        assert "in.png: " in result.stderr
        assert "bits" in result.stderr
    assert not Path("out").exists()
    assert json.loads(run("inspect", "in.png", "--json").stdout)["inputs"][0]["maximum"] == WORDS.max()
