"""Starts RelayGUI from a checkout. It takes the same arguments as the `relaygui` command."""

from relaygui.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
