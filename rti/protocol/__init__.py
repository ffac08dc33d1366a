"""What the core and its clients share: time, the rules of a clock, values, errors and the wire format. No I/O."""
