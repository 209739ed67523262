"""Arguments about trajectories that the prover can check: V functions and invariant sets."""
