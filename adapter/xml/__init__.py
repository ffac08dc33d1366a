"""The door for XML frames over TCP: from bytes to calls on the delegate, and from their outcomes to bytes."""
