"""The `workstation` command line.

Start with `main`. `arguments` defines every command and names the function that runs it, whose
module is imported only then. `output` prints a result as text or as JSON.
"""
