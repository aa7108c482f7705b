"""Every move, with all that the chain and its tuning need to know of it.

Saved fits hold moves by name. Add a move last, since the order is that of an iteration.
"""

from ratemix._core.birth_death cimport propose_birth_death
from ratemix._core.block_jump cimport propose_block_jump
from ratemix._core.block_walk cimport propose_block_walk
from ratemix._core.coefficients cimport update_coefficients
from ratemix._core.effect_sds cimport update_effect_sds
from ratemix._core.gibbs cimport sweep
from ratemix._core.hyperprior cimport update_rate_prior
from ratemix._core.rescale cimport rescale
from ratemix._core.shape_walk cimport walk_shape
from ratemix._core.split_merge cimport propose_split_merge
from ratemix._core.spread_steps cimport step_persistence, step_shape, stretch
from ratemix._core.state cimport Proposer, Updater

# By name, the keywords of `register`. `MoveTraits` in _sampling/moves.py says what each means.
TRAITS = {}
move_count = 0


cdef int register(str name, Proposer propose, Updater update, int order, dict traits) except -1:
    global move_count
    cdef bint is_jump = traits["family"] in ("jump", "paper_jump")
    registered[move_count] = Registered(
        propose, update, order, is_jump, traits.get("trades_shape", False),
        name in ("birth_death", "split_merge"),
    )
    TRAITS[name] = traits
    move_count += 1
    return move_count - 1


register("gibbs", NULL, sweep, 0, dict(family="sweep", work=600, share=0.35))
register("rate_prior", NULL, update_rate_prior, 0, dict(family="rate_prior", work=400))
birth_death = register("birth_death", propose_birth_death, NULL, 0, dict(
    family="jump", needs="finite", work=280, columns=0.5, share=0.15))
split_merge = register("split_merge", propose_split_merge, NULL, 0, dict(
    family="paper_jump", needs="finite", work=380, columns=1))
register("block_jump_1", propose_block_jump, NULL, 1, dict(
    family="jump", work=480, columns=1.5, share=0.1, reach=1))
register("block_jump_2", propose_block_jump, NULL, 2, dict(
    family="jump", least_k=3, work=600, columns=2.5, share=0.1, reach=0.25))
register("block_jump_3", propose_block_jump, NULL, 3, dict(
    family="jump", least_k=4, work=700, columns=3.5, share=0.1, reach=0.1))
register("block_walk_1", propose_block_walk, NULL, 1, dict(
    family="walk", work=380, columns=1, share=0.03, acceptance=0.35))
register("block_walk_2", propose_block_walk, NULL, 2, dict(
    family="walk", least_k=2, work=480, columns=2, share=0.03, acceptance=0.35))
register("block_walk_3", propose_block_walk, NULL, 3, dict(
    family="walk", least_k=2, work=480, columns=2, share=0.03, acceptance=0.35))
register("block_walk_4", propose_block_walk, NULL, 4, dict(
    family="walk", least_k=3, work=600, columns=3, share=0.03, acceptance=0.35))
register("block_walk_5", propose_block_walk, NULL, 5, dict(
    family="walk", least_k=3, work=600, columns=3, share=0.03, acceptance=0.35))
register("rescale", NULL, rescale, 0, dict(
    family="rescale", work=200, refills=1.65, acceptance=0.35))
register("trading_birth_death", propose_birth_death, NULL, 0, dict(
    family="jump", needs="shape", trades_shape=True, work=400, refills=1, share=0.1))
register("trading_jump_1", propose_block_jump, NULL, 1, dict(
    family="jump", needs="shape", trades_shape=True, work=600, refills=0.7, share=0.15, reach=1))
register("shape", NULL, step_shape, 0, dict(
    family="shape", needs="shape", work=300, refills=1, share=0.04, acceptance=0.4))
register("stretch", NULL, stretch, 0, dict(
    family="shape", needs="shape", least_k=2, work=400, refills=0.7, share=0.04, acceptance=0.3))
register("persistence", NULL, step_persistence, 0, dict(
    family="persistence", needs="persistence", work=300, refills=1, share=0.12, acceptance=0.4))
register("effect_sds", NULL, update_effect_sds, 0, dict(
    family="tariff", needs="sds", work=2000, refills=1, share=0.15, acceptance=0.5, step=1,
    longest_step=1))
register("coefficients", NULL, update_coefficients, 0, dict(
    family="tariff", needs="tariff", work=1000, refills=1, share=0.45, acceptance=0.7, step=0.6,
    longest_step=1.25))
register("moment_shape_2", NULL, walk_shape, 2, dict(
    family="shape", needs="shape", least_k=2, work=500, refills=0.6, share=0.08, acceptance=0.15))
register("moment_shape_3", NULL, walk_shape, 3, dict(
    family="shape", needs="shape", least_k=3, work=600, refills=0.5, share=0.1, acceptance=0.1))
