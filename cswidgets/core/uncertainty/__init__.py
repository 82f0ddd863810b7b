"""How sure the surface is: posterior draws of it, with the kernels held at their fitted values."""
