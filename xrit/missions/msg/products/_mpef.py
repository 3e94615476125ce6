"""The records of an MPEF product's prologue (A.5.3)."""

import numpy as np

from xrit.missions.msg.products._records import TIME_CDS_SHORT, Layout

_CONFIG_ITEM_VERSION = np.dtype([("Issue", ">u2"), ("Revision", ">u2")])
_IMAGE_DETAILS = np.dtype(
    [
        ("Pad1", "S2"),
        ("ExpectedImageStart", TIME_CDS_SHORT),
        ("ImageReceivedFlag", "u1"),
        ("Pad2", "S1"),
        ("UsedImageStart", TIME_CDS_SHORT),
        ("Pad3", "S2"),
        ("UsedImageEnd", TIME_CDS_SHORT),
    ]
)
PRODUCT_HEADER = np.dtype(
    [
        ("MPEF_File_Id", ">i2"),
        ("MPEF_header_version", "u1"),
        ("ManualDissAuthRequested", "u1"),
        ("ManualDisseminationAuth", "u1"),
        ("DisseminationAuth", "u1"),
        ("NominalTime", TIME_CDS_SHORT),
        ("ProductQuality", "u1"),
        ("ProductCompleteness", "u1"),
        ("ProductTimeliness", "u1"),
        ("InstanceID", "u1"),
        ("ImagesUsed", _IMAGE_DETAILS, (4,)),
        ("BaseAlgorithmVersion", _CONFIG_ITEM_VERSION),
        ("ProductAlgorithmVersion", _CONFIG_ITEM_VERSION),
        ("Filler", "S52"),
    ]
)


def _header(*fields: tuple[str, object], filler: int) -> Layout:
    return np.dtype([("ProductHeaderVersion", "u1"), *fields, ("Filler", f"S{filler}")])


_PROCESSING_SEGMENT = ("ProcessingSegmentWidth", "u1"), ("ProcessingSegmentHeight", "u1")
_SEGMENT = ("SegmentWidth", "u1"), ("SegmentHeight", "u1")
_MESSAGES = ("NoGTSMessages", ">u2"), ("MessageSizes", ">u2")
_TH_VERIFICATION = np.dtype(
    [
        (f"{name}TH{band}", ">u2" if name == "NoColls" else "u1")
        for band in ("6_2", "7_3")
        for name in ("NoColls", "MeanCalc", "MeanObs", "MeanDiff", "RMSDiff")
    ]
)

SPECIFIC_HEADERS: dict[str, Layout] = {
    "AMV": _header(
        ("Pad1", "S3"),
        *_PROCESSING_SEGMENT,
        ("NoVectorsInProduct", ">u2"),
        ("NoVectorsPerBand", (">u2", 12)),
        ("NoVectorsPassAQC", ">u2"),
        ("NoVectorsPassPerBand", (">u2", 12)),
        ("ProductVerified", "u1"),
        ("Pad2", "S3"),
        *_MESSAGES,
        filler=96,
    ),
    "TH": _header(
        ("Pad1", "S3"),
        *_PROCESSING_SEGMENT,
        ("NoSegmentsInProduct", ">u2"),
        ("ProductVerified", "u1"),
        ("Pad2", "S1"),
        *_MESSAGES,
        ("THVerificationSummary", _TH_VERIFICATION),
        filler=80,
    ),
    "RII": _header(*_SEGMENT, filler=95),
    **dict.fromkeys(("GII", "TOZ"), _header(*_SEGMENT, filler=93)),
    **dict.fromkeys(
        ("ASR", "CLA", "CSR"),
        _header(*_PROCESSING_SEGMENT, ("Pad1", "S1"), ("NoSegmentsInProduct", ">u2"), *_MESSAGES, filler=96),
    ),
    **dict.fromkeys(
        ("CLAI", "CLM", "CRM", "CTH", "DIV", "FIRC", "FIRG", "MPEG", "NDVI", "NDVD", "OCAE", "VOLC", "VOLE"),
        _header(filler=95),
    ),
}


def specific_layout(product: str, size: int) -> Layout | None:
    """The product's header, with as much of its filler as `size` bytes have room for. None for an unknown product."""
    layout = SPECIFIC_HEADERS.get(product)
    if layout is None or not 0 < layout.itemsize - size < layout["Filler"].itemsize:
        return layout
    fields = [(name, layout[name]) for name in (layout.names or ())[:-1]]
    return np.dtype([*fields, ("Filler", f"S{layout['Filler'].itemsize - layout.itemsize + size}")])
