"""What the release stored is all here, and as it was."""

import hashlib

from tests.release.fixtures import STORED


def test_no_stored_file_is_changed_missing_or_new():
    paths = (path for path in STORED.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    files = sorted(
        (path.relative_to(STORED).as_posix(), hashlib.sha256(path.read_bytes()).hexdigest()) for path in paths
    )
    digest = hashlib.sha256(repr(files).encode()).hexdigest()
    assert (len(files), digest) == (195, "361cfb08e0ed7ef83f5b90b9cce14eb4aa4797d8fef3dd3a714715ae3b67a059")
