"""Fields, forms and dialogs that edit the scenario."""
