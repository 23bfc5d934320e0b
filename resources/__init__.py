"""Icons, help and example scenarios. Installed as `relaygui_resources`."""
