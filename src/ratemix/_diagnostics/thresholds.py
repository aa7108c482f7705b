"""Where the verdict draws its lines."""

import math

MIN_BULK_SIZE = 400
MIN_TAIL_SIZE = 200
MIN_P_VALUE = 1e-4  # of the tests on k
MAX_K_GAP = 0.1  # between two chains' probabilities of one k; a long run detects far less
CERTAIN_SHARE = 0.99  # a k that holds this much of every chain leaves too little to measure
MAX_SHARE_AT_K_MAX = 0.025  # the paper's uniform prior alone puts 1 / 72 there
MAX_QUADRATURE_ERROR = 0.05
MAX_SURROGATE_ERROR = 0.3  # in posterior sds: a 95% interval then still holds 94%
VAGUE_SHAPE = 0.01  # the paper's; below it, a few draws can hold all of a mean rate
MAX_ERROR_OF_MEAN = 0.2  # of itself
MIN_DRAWS_GIVEN_K = 100


def max_r_hat(chains: int, is_worst_of_many: bool = False) -> float:
    """1.01, or more for over eight chains: the same worth, shared among more, agrees less.

    The worst of hundreds of sound coefficients passes that by chance, so it gets twice the room.
    """
    limit = max(1.01, math.sqrt(1 + chains / MIN_BULK_SIZE))
    return 2 * limit - 1 if is_worst_of_many else limit
