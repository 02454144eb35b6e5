"""first cut"""

import json, dataclasses
import numpy as np
from semicontour._files.atomic import atomic_path
from semicontour._forest.forest import Forest
from semicontour._inputs import Layout
from semicontour._model import Model
from semicontour._report import Report
from semicontour._errors import InputError


def write_model(model, file):
    meta = {
        k: getattr(model, k)
        for k in ("object_size", "scale", "scales", "n_votes", "tiling", "threshold")
    }
    meta |= dict(
        layout=dataclasses.asdict(model.layout),
        report=dataclasses.asdict(model.report),
        n=len(model.stages),
    )
    arrays = {f"{s}/{k}": a for s, f in enumerate(model.stages) for k, a in f._asdict().items()}
    np.savez(file, meta=json.dumps(meta), mixing=model.mixing, **arrays)


def read_model(file, name):
    try:
        z = np.load(file)
        meta = json.loads(str(z["meta"]))
        stages = tuple(
            Forest(*(z[f"{s}/{k}"] for k in Forest._fields)) for s in range(meta.pop("n"))
        )
        return Model(
            **meta | dict(layout=Layout(**meta["layout"]), report=Report(**meta["report"])),
            stages=stages,
            mixing=z["mixing"],
        )
    except Exception as error:
        raise InputError(f"{name} is not a SemiContour model.") from error


def save_model(model, path):
    with atomic_path(path) as temporary, open(temporary, "wb") as file:
        write_model(model, file)


def load_model(path):
    with open(path, "rb") as file:
        return read_model(file, str(path))
