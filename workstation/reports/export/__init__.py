"""Exports without identifiers: tidy CSV and BIDS-EEG.

Start with `csv_export` or `bids_export`. `tables` defines the columns of the CSV files.
"""
