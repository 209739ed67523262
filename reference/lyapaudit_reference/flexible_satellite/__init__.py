"""Al-Azzawi and Andreichenko: a hub with two viscoelastic rods under a delayed, saturating PID."""
