"""Motion through collisions: time steps round each one in the complex plane."""
