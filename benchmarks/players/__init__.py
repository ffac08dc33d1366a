"""One module for each contender: its `hub` starts what the members dial, and its `Player` is a member."""
