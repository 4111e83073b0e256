"""Files and simulations: reading, replaying and generating panels."""
