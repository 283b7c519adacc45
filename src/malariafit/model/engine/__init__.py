"""Symbolic equations to compiled batch kernels. Knows nothing of malaria."""
