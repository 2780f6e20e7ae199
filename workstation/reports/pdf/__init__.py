"""What all PDF reports are made with, on top of reportlab.

Start with `typesetting` for paragraphs, tables and pictures; `document` writes the pages.
"""
