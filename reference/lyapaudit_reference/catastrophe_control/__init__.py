"""Beisenbi and Shukirova: cubic attitude control from catastrophe theory."""
