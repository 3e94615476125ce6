"""Saves the counts that satpy loads, north up. Arguments: its reader, the output folder, and the files."""

import re
import sys
from collections import defaultdict
from pathlib import Path


def main(reader: str, output: str, *paths: str) -> None:
    import numpy as np
    import satpy

    satpy.config.set(download_aux=False)
    scans = defaultdict(list)
    for path in paths:
        if time := re.search(r"-([0-9]{12})-", Path(path).name):
            scans[time[1]].append(path)
    for stamp, files in scans.items():
        try:
            scene = satpy.Scene(files, reader=reader)
            names = scene.available_dataset_names()
            scene.load(names, calibration="counts", upper_right_corner="NE")
            for name in names:
                np.save(Path(output, f"{name}-{stamp}.npy"), np.nan_to_num(scene[name].values).astype(np.uint16))
        except Exception as error:  # a library refuses bad input by raising
            print(f"{stamp}: {type(error).__name__}: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
