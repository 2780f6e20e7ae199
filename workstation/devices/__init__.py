"""What acts on the patient: robots, orthoses and functional electrical stimulation (FES).

Start with `guard`, through which every command passes. `interface` says what a driver must do,
`table` lists the drivers (`serial_port`, `markers`, `knob`), and `setup` holds a device's settings.
"""
