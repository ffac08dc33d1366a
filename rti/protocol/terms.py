"""The subjects of those terms of a federation that the RTI itself reads. It only compares the others."""

TIME_UNIT, END, WARMUP = "the time unit", "the end", "the warm-up"
SEED, CLOCK = "the seed", "the clock"
