"""Where EEG comes from and how it is written down: sources, files, the recorder."""
