"""Records of earlier format versions, as today's version would write them."""

from typing import Any


def upgrade(record: dict[str, Any]) -> dict[str, Any]:
    """Return a record of today's version that predicts what `record` always did."""
    if record["version"] < 2:
        plain = {"filters": False, "gains": (1.0, 1.0), "haze": 0.0}
        record = record | {"stages": [{"votes": n_votes, **plain} for n_votes in record["votes"]]}
    if record["version"] < 3:
        forests_alone = {"networks": [], "gains": (1.0, 1.0), "forest_share": 1.0}
        record = record | forests_alone | {"pixel_size": None, "looks": []}
        record["confluent"] = record["tiling"]
    return {"voxel_shape": None, "paper": []} | record
