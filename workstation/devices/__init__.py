"""What acts on the patient: robots, orthoses and functional electrical stimulation (FES).

Start with `guard`, through which every `command` passes. It keeps the limits, and leaves replies,
heartbeats and owed stops to `connection` and `replies`. `interface` says what a driver must do,
`table` lists the drivers (`serial_port`, `markers`, `knob`), `setup` holds a device's settings, and
`presets` those of the reference sketch and listener.
"""
