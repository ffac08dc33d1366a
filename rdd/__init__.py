"""RDD files, which tell an adapter what federation to join and what to exchange there."""
