"""Designs with artificial noise. The model and the proofs are in docs/noise.md."""
