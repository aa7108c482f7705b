"""The Gamma prior of a rate, which every model has."""

from typing import NamedTuple

from ratemix._utils.arguments import number_between

SHAPE_RANGE = (1e-6, 1e6)
SCALE_RANGE = (1e-150, 1e150)


class RatePrior(NamedTuple):
    """What is given of the prior. A shape or rate of None is learned, around `mean`."""

    shape: float | None
    rate: float | None
    mean: float | None


def checked_rate_prior(shape: object, rate: object, mean: object) -> RatePrior:
    """Check the arguments `prior_shape`, `prior_rate` and `prior_mean` together."""
    prior = RatePrior(
        None if shape is None else number_between("prior_shape", shape, *SHAPE_RANGE),
        None if rate is None else number_between("prior_rate", rate, *SCALE_RANGE),
        None if mean is None else number_between("prior_mean", mean, *SCALE_RANGE),
    )
    if rate is not None and shape is None:
        raise ValueError(f"prior_rate={rate} needs a prior_shape; to centre it, give prior_mean")
    if rate is not None and mean is not None:
        raise ValueError(
            f"prior_mean={mean} centres a learned prior, but prior_shape and prior_rate fix it; "
            "give prior_rate or prior_mean, not both"
        )
    return prior
