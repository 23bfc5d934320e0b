"""Lets `python -m relaygui` stand in for the `relaygui` command."""

from relaygui.cli import main

raise SystemExit(main())
