"""Beisenbi and Kuanysh: a dynamic compensator for a symmetric spacecraft."""
