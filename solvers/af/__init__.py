"""Amplify-and-forward designs. The derivations are in docs/methods.md."""
