"""Write the fixture of a new format version. Those of released versions are never made again."""

from pathlib import Path

import numpy as np

from semicontour import SemiContour
from semicontour._forest.grow import Growth
from semicontour._model.file import VERSION
from semicontour._sample import load_sample
from semicontour._training.recipe import Networks, Recipe, Stage

if __name__ == "__main__":
    path = Path(__file__).with_name(f"version-{VERSION}.semicontour")
    sample = load_sample("nuclei")
    # Three colours and two networks, stages and scales, so that all of prediction is pinned.
    images = [np.dstack([a, np.sqrt(a), a.max() - a]).astype(np.float32) for a in sample.images]
    recipe = Recipe(
        networks=Networks(widths=(16, 16, 16), rounds=(150, 100)),
        stages=(Stage(3, 1500, 1), Stage(3, 1500, 2)),
        growth=Growth(min_leaf=24),
        scales=(1.0, 1.5),
        n_views=40,
        n_taps=48,
        n_tiles=4,
    )
    model = SemiContour(preset=recipe, random_state=0).fit(images[:1], sample.paint[:1])
    image = images[-1][:144, :144]
    results = {
        "contours": model.predict_proba(image).astype(np.float16),
        "objects": model.predict(image),
    }
    path.touch(exist_ok=False)
    model.save(path)
    np.savez_compressed(path.with_suffix(".npz"), image=image, **results)
