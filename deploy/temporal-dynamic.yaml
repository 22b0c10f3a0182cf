# Temporal's server needs a file of dynamic settings. beatsweep works with the defaults.
{}
