"""The functions that evidence scripts are made of. They are copied as text, never imported.

No two share a name, and they are written for a script's reader, so have no type annotations.
"""
