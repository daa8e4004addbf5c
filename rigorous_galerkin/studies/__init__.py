"""Many runs at once: convergence studies and parameter sweeps."""
