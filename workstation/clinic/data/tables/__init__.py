"""Tables of patients and outcomes, as people keep them.

Start with `table`, which takes a file's sheets (`spreadsheets`), finds what each column holds
(`columns`) and leaves out rows that are no records (`footers`). `patients` and `outcomes` list the
headings that are understood, and enter the rows.
"""
