"""Files that each hold one channel of an image, as their names suggest."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from semicontour._files.addresses import files_of
from semicontour._files.formats import suffix_of
from semicontour._files.names import natural_order

_DYES = (
    r"dapi|hoechst|dna|[ecgry]?[cgry]fp|bfp|fitc|tritc|cy\d|mcherry|txred|texasred|(?:af|alexa)\d{3}"
    r"|red|green|blue|bf|brightfield|dic|phase|actin|tubulin|405|488|555|561|568|594|640|647"
)
# The likeliest first: in r01c02f01p01-ch1, "c02" is a column of the plate.
_CHANNEL_WORDS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?<![a-z])(?:channel|ch)[ _-]?\d+",  # Leica, Opera, Bruker, Keyence
        # MetaMorph adds the filter's name, and MetaXpress an id
        r"(?<=[ ._-])w\d(?:[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|[^_{},]*)",
        rf"(?<![a-z0-9])(?:{_DYES})(?![a-z0-9])",
        r"(?<![a-z])c\d+(?!.*(?<![a-z])c\d)",  # ImageJ's Split Channels, Zeiss, Nikon
        r"(?<=f\d\d)d\d$",  # Cellomics
    )
]


def channel_sets(images: Sequence[Path]) -> dict[Path, list[Path]]:
    """Return the joint address of each set of files that differ only in a word for the channel."""
    sets: dict[Path, list[Path]] = {}
    left = [image for image in images if files_of(image) == [image]]
    for pattern in _CHANNEL_WORDS:
        groups: dict[tuple[Path, str, str], dict[Path, str]] = defaultdict(dict)
        for image in left:
            stem = image.name[: len(image.name) - len(suffix_of(image))]
            if not set("{}") & set(stem) and (word := pattern.search(stem)):
                around = image.parent, stem[: word.start()], image.name[word.end() :]
                groups[around][image] = word[0]
        for (folder, before, after), words in groups.items():
            if len(words) > 1:
                members = sorted(words, key=natural_order)
                listed = "{" + ",".join(words[member] for member in members) + "}"
                sets[folder / (before + listed + after)] = members
        joined = {member for members in sets.values() for member in members}
        left = [image for image in left if image not in joined]
    return sets


def join_channels(
    images: Sequence[Path], accept: Callable[[list[Path]], bool] = lambda members: True
) -> list[Path]:
    """Put its joint address in the place of each of the `channel_sets` that `accept` agrees to."""
    sets = channel_sets(images).items()
    joint = {member: address for address, members in sets if accept(members) for member in members}
    return list(dict.fromkeys(joint.get(image, image) for image in images))
