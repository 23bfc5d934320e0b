"""Amplify-and-forward designs. An overview is in docs/af.md."""
