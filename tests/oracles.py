"""Our pictures beside satpy's."""

import warnings

import numpy as np
from satpy import Scene


def satpy_load(paths, reader, channels, calibration="*"):
    scene = Scene(filenames=[str(path) for path in paths], reader=reader)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        scene.load(channels, calibration=calibration)
    return scene


def upright(array, image):
    """satpy's SEVIRI picture with north up, less the lines that it adds to a rapid scan."""
    return np.asarray(array[::-1, ::-1][: len(image.counts)])


def position_errors(area, image, step=97):
    """In pixels, between where satpy and we put a sample of the pixels, away from the very edge of the disc."""
    lines, columns = np.mgrid[: len(image.counts) : step, : image.counts.shape[1] : step]
    longitude, latitude = area.get_lonlat_from_array_coordinates(area.width - 1 - columns, area.height - 1 - lines)
    seen = np.isfinite(longitude) & (np.abs(latitude) < 78) & (np.abs(longitude - image.navigation.longitude) < 78)
    ours = image.navigation.to_pixel(longitude[seen], latitude[seen])
    assert seen.sum() > 100
    return np.hypot(ours[0] - 1 - columns[seen], ours[1] - 1 - lines[seen])
