"""Signal processing on plain arrays: filters, spectra, epochs, ERD/ERS maps, electrode quality.

Signals are (channels, samples), in microvolts. Start with `layout`, which says what the rows of a
signal are, and `filters`.
"""
