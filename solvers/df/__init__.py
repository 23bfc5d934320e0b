"""Decode-and-forward designs. The derivations are in docs/df.md."""
