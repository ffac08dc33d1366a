"""One random stream for each source of randomness."""

import hashlib

import numpy as np


def stream(seed: int, replication: int, name: str) -> np.random.Generator:
    """The stream depends on nothing else, so moving or adding a source leaves the other streams alone."""
    digest = hashlib.sha256(f"{seed}/{replication}/{name}".encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest)))
