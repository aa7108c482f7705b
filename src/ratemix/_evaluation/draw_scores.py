"""Leave-one-out scores from draws that each history is priced against."""

import numpy as np

from ratemix._evaluation.scores import Scores
from ratemix._numerics.pareto_smoothing import leave_one_out, shape_limit
from ratemix._posterior.draw_posterior import DrawPosterior, in_threads
from ratemix._utils.arrays import Floats, Integers
from ratemix._utils.silence import ignoring_underflow

_FEWEST_DRAWS = 128
_LIGHT_TAIL = 0.3  # where a risk's log-likelihood has a smaller sd, smoothing changes nothing


@ignoring_underflow()
def scores_from_draws(posterior: DrawPosterior) -> Scores:
    """The score of one risk of each entry given all other risks."""
    batch, portfolio = posterior.fitted, posterior.book.portfolio
    if not portfolio.total_exposure:
        raise ValueError("the total exposure is 0, so there are no claims to score a model on")
    found = np.zeros((2, len(batch.totals)))

    def score(size: int, chosen: Integers) -> None:
        table, pricer = posterior.table(size)
        logs = pricer.log_densities(batch, chosen)[:, : len(table.draw)]
        least = logs.min(axis=1)
        found[0, chosen] = least - np.log(np.exp(least[:, None] - logs).mean(axis=1))
        for row in np.flatnonzero(logs.std(axis=1) > _LIGHT_TAIL).tolist():
            plain, gain, shape = leave_one_out(logs[row])
            found[:, chosen[row]] = plain + gain, shape > shape_limit(len(table.draw))

    exposed = np.flatnonzero(batch.has_exposure)
    in_threads(score, list(posterior.pieces(batch, exposed, _FEWEST_DRAWS)))
    if batch.row_of_answer is not None:
        found = found[:, batch.row_of_answer]
    risks = portfolio.multiplicity * (portfolio.exposure > 0)
    return Scores(found[0], found[1], risks.astype(float))


def log_likelihoods_by_draw(posterior: DrawPosterior, entries: Integers) -> Floats:
    """log P(claims) of these entries, shape (draws, entries)."""
    batch, (table, pricer) = posterior.fitted, posterior.table(posterior.size)
    histories = entries if batch.row_of_answer is None else batch.row_of_answer[entries]
    logs = [pricer.log_densities(batch, each) for each in posterior.split(batch, histories, table)]
    return np.concatenate(logs).T[np.argsort(table.draw)]
