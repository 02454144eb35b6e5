"""Nothing that passes the checks can upset a kernel, and nothing past the limits takes memory."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst

from semicontour import SemiContour
from semicontour._errors import InputError
from tests.inputs.strategies import DTYPES, SHAPES, scribbles


@st.composite
def images(draw, shape):
    """Draw blocks of any values, so that there is structure as well as extremes."""
    side = draw(st.integers(1, 12))
    small = (-(-shape[0] // side), -(-shape[1] // side), *shape[2:])
    dtype = draw(DTYPES)
    blocks = np.random.default_rng(draw(st.integers(0, 9))).integers(0, 100, small).astype(dtype)
    odd = draw(npst.arrays(bool, small))
    blocks = np.where(odd, draw(npst.arrays(dtype, small)), blocks).astype(dtype)
    return blocks.repeat(side, 0).repeat(side, 1)[: shape[0], : shape[1]]


@settings(max_examples=10, phases=[Phase.generate])  # shrinking would refit for minutes
@given(st.data(), SHAPES, SHAPES, st.sampled_from([(), (2,), (3,), (6,)]), st.booleans())
def test_any_job_gives_a_result_or_a_message(data, shape, other_shape, channels, complete):
    image, other = (data.draw(images(size + channels)) for size in (shape, other_shape))
    model = SemiContour(preset="quick", channel_axis=-1 if channels else None, random_state=0)
    try:
        model.fit([image], [data.draw(scribbles(shape))], [other], complete=complete)
        tree = model.hierarchy(other)
    except InputError:
        reject()  # hypothesis fails the test if too few jobs get through
    assert tree.contours.shape == tree.cut().shape == other_shape
    assert 0 <= tree.contours.min() <= tree.contours.max() <= 1
    assert tree.cut().min() >= 0


def test_the_same_with_bounds_checked(request, tmp_path):
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    test = f"{__file__}::{test_any_job_gives_a_result_or_a_message.__name__}"
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", test]
    run = subprocess.run(
        command, env=environment, cwd=request.config.rootpath, capture_output=True, text=True
    )
    assert "1 passed" in run.stdout, run.stdout + run.stderr
    assert list(tmp_path.rglob("*.nbc")), "the kernels were not compiled afresh"


PAST_THE_LIMITS = """
import resource
import dask.array as da
import numpy as np
from semicontour import SemiContour
from semicontour._errors import InputError
from semicontour._inputs import Layout, read_paint, split_planes

def huge(*shape):
    return np.broadcast_to(np.uint8(1), shape)

def lazy(*shape):
    return da.ones(shape, dtype=np.uint8, chunks=-1)

def fit(image, paint):
    SemiContour(preset="quick").fit([image], [paint])

with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + 2**29
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for attempt in [
    lambda: fit(huge(50_000, 50_000), huge(50_000, 50_000)),
    lambda: fit(lazy(10**6, 10**6), lazy(10**6, 10**6)),
    lambda: fit(huge(8, 10**8), huge(8, 10**8)),
    lambda: fit(huge(2000, 2000, 5000), huge(2000, 2000)),
    lambda: fit(huge(10**8, 64, 64), huge(10**8, 64, 64)),
    lambda: split_planes(huge(50_000, 50_000), Layout()),
    lambda: split_planes(huge(10**8, 64, 64), Layout()),
    lambda: split_planes(lazy(3, 10**6, 10**6), Layout()),
    lambda: read_paint(huge(50_000, 50_000)),
]:
    try:
        attempt()
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_input_past_the_limits_is_refused_under_a_memory_cap():
    run = subprocess.run([sys.executable, "-c", PAST_THE_LIMITS], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    messages = run.stdout.splitlines()
    assert len(messages) == PAST_THE_LIMITS.count("lambda")
    assert all("limit is" in message or "at most" in message for message in messages)
