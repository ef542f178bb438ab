"""An edition's rows, with a folder's overrides, checked: settings, windows, hypotheses and scenarios."""
