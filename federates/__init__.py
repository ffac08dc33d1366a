"""SimPy federates: the binding, logical buffers, and the models that we ship."""
