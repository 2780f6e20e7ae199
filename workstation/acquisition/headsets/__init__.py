"""EEG that comes as a text table, as the programs of low-cost and wearable headsets write it.

Start with `reader`. It has `text_table` split the file into columns, and finds in `table` the
`Headset` that describes them. A new device is one more entry there.
"""
