"""The sidebar's pages (Today, Patients, Studies, Protocols, Reports) and their forms.

Start with `today`. `compare`, reached from a patient's page, compares decoding strategies.
`shell.home` puts them together, and calls a sidebar page's `refresh` whenever it is chosen.
"""
