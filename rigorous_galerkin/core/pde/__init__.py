"""The heat equation u_t = u_xx + f(u) itself. docs/proofs-pde.md has the proofs."""
