"""The window, its menus, and the dialogs that open, save and recover."""
