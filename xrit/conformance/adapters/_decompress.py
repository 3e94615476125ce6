"""Decompresses with pyPublicDecompWT. Arguments: the output folder, and the files."""

import sys
from pathlib import Path


def main(output: str, *paths: str) -> None:
    from pyPublicDecompWT import xRITDecompress

    for path in (Path(path) for path in paths if "-C_" in Path(path).name):
        try:
            decompressor = xRITDecompress()
            decompressor.decompress(path.read_bytes())
            Path(output, path.name).write_bytes(decompressor.data())
        except Exception as error:  # a library refuses bad input by raising
            print(f"{path.name}: {type(error).__name__}: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
