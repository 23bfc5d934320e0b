"""The window. It holds no physics, and no state but the document."""
