"""Arrays in, arrays out. Signals are (channels, samples), in microvolts."""
