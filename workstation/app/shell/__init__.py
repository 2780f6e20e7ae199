"""What surrounds the pages: starting up, signing in, the main window and its idle lock.

Start with `start`, which opens a data folder in a `window.MainWindow`.
"""
