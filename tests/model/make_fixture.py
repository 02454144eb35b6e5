"""Write the fixtures of a new format version. Those of released versions are never made again."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from semicontour import SemiContour
from semicontour._forest.grow import Growth
from semicontour._model.file import VERSION
from semicontour._sample import load_sample
from semicontour._training.recipe import PRESETS, Networks, Recipe, Stage

# Two networks and scales, and below three colours, so that all of prediction is pinned.
RECIPES = {
    "": Recipe(
        networks=Networks(widths=(16, 16, 16), rounds=(150, 100)),
        stages=(Stage(3, 1500, 2),),
        growth=Growth(min_leaf=24),
        scales=(1.0, 1.5),
        n_views=40,
        n_taps=48,
        n_tiles=4,
    ),
    "-paper": replace(PRESETS["paper"], stages=(Stage(3, 2000, 2),) * 2, n_views=24, n_tiles=4),
}

if __name__ == "__main__":
    sample = load_sample("nuclei")
    images = [np.dstack([a, np.sqrt(a), a.max() - a]).astype(np.float32) for a in sample.images]
    image = images[-1][:144, :144]
    for kind, recipe in RECIPES.items():
        path = Path(__file__).with_name(f"version-{VERSION}{kind}.semicontour")
        if not path.exists():
            model = SemiContour(preset=recipe, random_state=0).fit(images[:1], sample.paint[:1])
            contours, objects = model.predict_proba(image).astype(np.float16), model.predict(image)
            model.save(path)
            np.savez_compressed(
                path.with_suffix(".npz"), image=image, contours=contours, objects=objects
            )
