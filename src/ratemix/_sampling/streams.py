"""Each chain's stream of random bits."""

import numpy as np

StreamState = tuple[int, ...]  # SFC64's four words; the core never leaves half a word unused


class Stream(np.random.SFC64):
    """Padded, so that two threads' streams never share a cache line."""

    __slots__ = tuple(f"_padding_{i}" for i in range(32))


def spawned_streams(seed: int, chains: int) -> list[Stream]:
    return [Stream(child) for child in np.random.SeedSequence(seed).spawn(chains)]


def state_of(stream: Stream) -> StreamState:
    return tuple(stream.state["state"]["state"].tolist())


def stream_at(words: StreamState) -> Stream:
    stream = Stream(0)
    state = stream.state
    state["state"]["state"] = np.array(words, np.uint64)
    stream.state = state
    return stream
