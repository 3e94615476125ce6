"""Writes joined pictures: each into a file of a folder, or all into the one file named."""

from xrit._errors import UsageError
from xrit._types import Bytes
from xrit.imagery import Image
from xrit.jobs._outcome import Outcome, image_entry
from xrit.jobs._target import Target
from xrit.missions._mission import Mission
from xrit.storage._outputs import IMAGES, Folder, writing

_MOST_PIXELS = 1 << 30  # in one NetCDF file, as their counts wait in memory; an MSG cycle has 276 million


class PictureWriter:
    def __init__(self, target: Target, folder: Folder, outcome: Outcome) -> None:
        self._target, self._folder, self._outcome = target, folder, outcome
        self._held: list[tuple[Image, Mission]] = []

    def encoded(self, image: Image, mission: Mission) -> list[Bytes]:
        """For `put`. This may run on any thread."""
        return self._parts([(image, mission)]) if self._target.is_folder else []

    def put(self, image: Image, mission: Mission, parts: list[Bytes]) -> None:
        target = self._target
        if target.is_folder:
            name = f"{image.name}{'-partial' * bool(image._invalid_lines)}.{target.picture_format}"
            self._outcome.images.append(
                image_entry(image, self._folder.put(name, parts, "" if target.level else IMAGES))
            )
            return
        if self._held and target.picture_format != "nc":
            raise UsageError(f"the input has several pictures, but {target.path} holds one; give a folder")
        self._held.append((image, mission))
        if sum(held.counts.size for held, _ in self._held) > _MOST_PIXELS:
            raise UsageError(f"{target.path} would hold over {_MOST_PIXELS:,} pixels; give a folder and --format nc")

    def finish(self) -> None:
        if self._held:
            parts = self._parts(self._held)
            with writing(self._target.path) as out:
                out.writelines(parts)
            self._outcome.images += [image_entry(image, self._target.path) for image, _ in self._held]

    def _parts(self, pictures: list[tuple[Image, Mission]]) -> list[Bytes]:
        # Both writers take a while to load.
        if self._target.picture_format != "nc":
            from xrit.storage._pictures import picture_parts

            return picture_parts(pictures[0][0].counts, pictures[0][0].bits, self._target.picture_format)
        from xrit.storage._dataset import dataset_of, plane_of
        from xrit.storage._netcdf import netcdf_parts

        planes = [plane_of(image, mission.conventions.subject(image.name)) for image, mission in pictures]
        return netcdf_parts(dataset_of(planes))
